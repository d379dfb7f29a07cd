#!/usr/bin/env node
// `require` loads the command's modules a few milliseconds sooner than Node's asynchronous entry path does.
require('./cli.js')
