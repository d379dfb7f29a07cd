import type { Project } from '../pipeline/project.ts'

const NOT_REACHED = "a placeholder in the bundler's config, as in base, publicPath, define or a plugin's option,"
const USE_IN_CODE = 'take it out of the config, and read the variable in the code'
const SUB_PATH = `For a sub-path, set base: './' (webpack: publicPath: 'auto') and put the placeholder into the page's <base href>; see "A sub-path" in docs/deploying.md`

/** What to do about a placeholder that got into the output from the bundler's own config. */
export function configCure(project: Project, name: string): string {
  return project.isDeployTime(name)
    ? `${NOT_REACHED} cannot be filled: ${USE_IN_CODE}. ${SUB_PATH}`
    : `${NOT_REACHED} is not baked: write process.env.${name} there or, for a value from a .env file in Vite, loadEnv(mode, '.', '').${name}`
}
