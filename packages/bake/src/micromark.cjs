// Built into one file of its own, which `lazy` loads for the first Markdown file that holds a placeholder.
const { parse, postprocess, preprocess } = require('micromark')

module.exports = { parse, postprocess, preprocess }
