import { basename, dirname, isAbsolute, relative, resolve } from 'node:path'
import { isBelow, realPath } from '../files.ts'
import { type Build, linkedPackages, listSources, repositoryOf } from '../pipeline/index.ts'
import { isStyleFile } from './files.ts'

const UPWARDS = /(?:\.\.\/)+/g
/** A folder such as `.vitepress`, in a path or in the text of a style sheet. */
const HIDDEN_FOLDER = /(?:^|[\\/'"(])\.[a-z_][\w.-]*(?:[\\/]|$)/i

/** Tells of a sheet without a placeholder whether it needs our importers all the same. */
type Counts = (text: string) => boolean

const surveys = new WeakMap<Build, Map<string, StyleSurvey>>()

/** Sheets may also lie in the `loadPaths`, and behind those `aliases` that stand for a path. */
export function surveyOf(build: Build, loadPaths: string[], aliases: unknown[], alsoCounts?: Counts): StyleSurvey {
  const folders = [...loadPaths, ...aliases.map(String).filter(isAbsolute)]
  const known = surveys.get(build) ?? new Map<string, StyleSurvey>()
  const survey = known.get(folders.join()) ?? new StyleSurvey(build, folders, alsoCounts)
  surveys.set(build, known.set(folders.join(), survey))
  return survey
}

/** For a dev server, whose files change while its one build lasts. */
export function noteStyleChange(build: Build, file: string): void {
  for (const survey of surveys.get(build)?.values() ?? []) survey.noteChange(file)
}

/**
 * Tells whether a style sheet that another might import has a placeholder. Only then do Sass, Less and PostCSS get our
 * importers. Which sheet imports which is left to those tools. Hidden folders may be huge and are not listed, so a
 * sheet that lies in one, or names one, gets the importers too.
 */
class StyleSurvey {
  private readonly build: Build
  /** The repository, and those of the other folders and of the linked packages that it lacks. */
  private readonly folders: string[]
  private readonly alsoCounts: Counts
  private found: boolean | undefined

  constructor(build: Build, folders: string[], alsoCounts: Counts = () => false) {
    const { root } = build.project
    const repository = repositoryOf(root)
    // An alias such as `/` stands for the root, and not for all that lies around it.
    const isApart = (folder: string): boolean => !covers(repository, folder) && !isBelow(folder, repository)
    const outside = [...folders.map(realPath), ...linkedPackages(root)].filter(isApart)
    this.build = build
    this.folders = [repository, ...outside.filter((folder) => !folder.includes('node_modules'))]
    this.alsoCounts = alsoCounts
  }

  /** Whether this file's imports have to be baked. */
  concerns(file: string, text: string): boolean {
    this.found ??= this.build.project.reachesPackages || this.listSheets().some((sheet) => this.counts(sheet))
    return this.found || (this.build.project.selects(file) && this.mayImportUnlisted(file, text))
  }

  noteChange(file: string): void {
    if (this.found === false && isStyleFile(file)) this.found = this.counts(file)
  }

  private listSheets(): string[] {
    const skip = (path: string): boolean => basename(path).startsWith('.')
    // An alias may stand for a single file.
    return this.folders.flatMap((path) => [path, ...listSources(path, { skip })]).filter(isStyleFile)
  }

  private counts(file: string): boolean {
    const text = this.build.project.read(file)?.toString()
    if (text === undefined) return false
    return this.build.preview(file, text).isVolatile || this.alsoCounts(text) || this.mayImportUnlisted(file, text)
  }

  private mayImportUnlisted(file: string, text: string): boolean {
    const reached = ['.', ...(text.match(UPWARDS) ?? [])].map((path) => resolve(dirname(file), path))
    return HIDDEN_FOLDER.test(text) || reached.some((path) => !this.folders.some((folder) => covers(folder, path)))
  }
}

/** Whether a listing of the folder reaches the path. */
function covers(folder: string, path: string): boolean {
  return path === folder || (isBelow(folder, path) && !HIDDEN_FOLDER.test(relative(folder, path)))
}
