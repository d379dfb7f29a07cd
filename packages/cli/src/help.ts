export const HELP = `Usage: envbake [options] [--] [positional...]
Expands $VAR, \${VAR:-default} and $<VAR?message>, from stdin to stdout.

  echo 'Hi $NAME' | envbake -v NAME=Ada
  envbake -i nginx.conf.in -o nginx.conf --only PORT,HOST
  envbake -i dist --in-place -f .env

  -v, --var K=V          set a variable     -f, --var-file F   read a .env file
  -e, --env-vars[=BOOL]  use the environment (default: if nothing else is given)
  -i, --input PATH       a file; with the next two, also folders and globs
  --out-dir D            write into D       --in-place         change the input
  -o, --output F         replace F          --append           append to F
  --lang L               escape values as js, json, html, yaml, ...; or none
  --unset P              empty|keep|error   -u, --no-unset     --unset error
  --only A,B             just these names   --forms F,G        bare,brace,angle
  --dialect D            envsubst, xpanda, envfmt or shellexpand
  --tilde                expand a leading ~ --check            write nothing
  --list[=json|env]      list the variables that are used, without their values
  --parse F              print the values that turn the input template into F
  -h, --help             this text          -V, --version      the version

Exit codes: 0 done, 1 an expansion or a file failed, 2 a wrong call.
`
