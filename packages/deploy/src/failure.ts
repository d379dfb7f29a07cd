/** Ends a fill with one sentence. 2 is the status of a wrong call. */
export class Failure extends Error {
  readonly status: number

  constructor(message: string, status = 1) {
    super(message)
    this.status = status
  }
}

const REASONS: Record<string, string> = {
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'a file is larger than the system allows',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOENT: 'it does not exist',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a file is in the way of a folder',
  EEXIST: 'a file is in the way of a folder',
}

/** Turns an error of the file system into a sentence. `what` completes "cannot ...". */
export function tryTo<Result>(what: string, action: () => Result): Result {
  try {
    return action()
  } catch (error) {
    const { code = '', syscall, message } = error as NodeJS.ErrnoException
    if (syscall === undefined) throw error
    throw new Failure(`cannot ${what}: ${REASONS[code] ?? message}`)
  }
}
