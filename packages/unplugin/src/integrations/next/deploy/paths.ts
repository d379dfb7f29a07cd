// The paths of a dynamic route. The app's own functions give them, and may compute them from a value.

type Params = Record<string, string | string[] | false | null | undefined>

interface RouteCode {
  generateStaticParams?(context: { params: Params }): Params[] | Promise<Params[]>
  getStaticPaths?(context: object): Promise<{ paths: (string | { params: Params })[] }>
  loaderTree?: LoaderTree
}

type Loader = [load: () => RouteCode | Promise<RouteCode>]
type LoaderTree = [segment: string, slots: Record<string, LoaderTree>, files: { layout?: Loader; page?: Loader }]

/** What Next compiles a page or a route handler to. */
export interface CompiledRoute {
  routeModule: { userland: RouteCode; ensureUserland?(): Promise<void> }
}

/** The layouts and pages of a route, the outermost first. */
async function segmentsOf([, slots, { layout, page }]: LoaderTree): Promise<RouteCode[]> {
  const inner = await Promise.all(Object.values(slots).map(segmentsOf))
  return [(await (layout ?? page)?.[0]()) ?? {}, ...inner.flat()]
}

/** Each segment is asked once for each set of parameters of the segments around it. */
async function paramsOf(segments: RouteCode[]): Promise<Params[]> {
  let all: Params[] = [{}]
  for (const { generateStaticParams } of segments) {
    if (!generateStaticParams) continue
    const extend = async (params: Params): Promise<Params[]> => {
      const found = await generateStaticParams({ params })
      return found.length > 0 ? found.map((own) => ({ ...params, ...own })) : [params]
    }
    all = (await Promise.all(all.map(extend))).flat()
  }
  return all
}

/** Next spells a path in its manifest without escapes, but for the characters that would end a step. */
function pathOf(steps: string[]): string {
  return `/${steps.map((step) => step.replace(/[/#?\\]|%(?:2f|23|3f|5c)/gi, encodeURIComponent)).join('/')}`
}

/** Gives no path if a parameter is missing. */
function fillRoute(route: string, params: Params): string | [] {
  const steps: string[] = []
  for (const step of route.split('/').slice(1)) {
    const [, optional, name] = /^\[(\[)?(?:\.\.\.)?([^\]]+)\]/.exec(step) ?? []
    if (name !== undefined && !optional && !(name in params)) return []
    steps.push(...[name === undefined ? step : params[name] || []].flat())
  }
  return pathOf(steps)
}

/** Nothing if the route has no function that lists them. */
export async function listPaths(route: string, { routeModule }: CompiledRoute): Promise<string[] | undefined> {
  await routeModule.ensureUserland?.()
  const { userland } = routeModule
  if (userland.getStaticPaths) {
    const { paths } = await userland.getStaticPaths({})
    return paths.flatMap((path) =>
      typeof path === 'string'
        ? pathOf(path.split('/').filter(Boolean).map(decodeURIComponent))
        : fillRoute(route, path.params),
    )
  }
  const segments = userland.loaderTree ? await segmentsOf(userland.loaderTree) : [userland]
  if (!segments.some(({ generateStaticParams }) => generateStaticParams)) return undefined
  return (await paramsOf(segments)).flatMap((params) => fillRoute(route, params))
}

export function urlOf(path: string): string {
  return path.replace(/%(?:2F|23|3F|5C|25(?=2f|23|3f|5c))|[^/]/giu, (part) =>
    part.length === 3 ? part : encodeURIComponent(part),
  )
}
