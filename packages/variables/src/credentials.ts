// The filler carries this file, also under njs.

/** Only what is never meant for a browser. Stripe's `pk_`, Mapbox's `pk.` and Sentry's `key@host` are. */
const CREDENTIALS: [pattern: RegExp, kind: string][] = [
  // Digits up to a separator are a port, and the `@` belongs to something later. A user may be an email address.
  [/:\/\/[^\s/:?#"',]*:(?!\d+[?#,;"'])[^\s/@]+@/, 'a URL with a password'],
  [/^[\w+.:-]+:\/\/\S*[?&;]password=[^\s&;]/i, 'a URL with a password'],
  [/-----BEGIN [A-Z ]*PRIVATE KEY/, 'a private key'],
  [
    /(?:(?<![\w/.-])|(?<=:\/\/))(?:(?:[sr]k_(?:live|test)_|whsec_|gh[pousr]_|github_pat_|glpat-|xox[bp]-|sk-(?:ant|proj)-|tskey-|sk\.eyJ)[\w-]{8}|npm_[A-Za-z\d]{36})/,
    'a private token',
  ],
]

/** The kind of credential that a value holds, if any. It completes "NAME holds ...". */
export function credentialIn(value: string): string | undefined {
  return CREDENTIALS.find(([pattern]) => pattern.test(value))?.[1]
}
