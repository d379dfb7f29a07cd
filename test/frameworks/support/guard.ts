/** A value that the guard refuses for a browser, under a name that says nothing. */
export const CREDENTIAL = { DATABASE: 'postgres://app:rye-and-spelt@db.test/app' }

/** A config file that gives TEXT a default, and knows of a secret. */
export const CONFIG_FILE = {
  'envbake.config.json': JSON.stringify({
    variables: { TEXT: { default: 'from <the> config' }, COLOR: { default: '#010203' }, HIDDEN: { secret: true } },
  }),
}
export const CONFIGURED = { TEXT: 'from <the> config', COLOR: '#010203' }
export const SECRET = { HIDDEN: 'sourdough-starter' }
