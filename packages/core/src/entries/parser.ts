export { createParser, type Move, type Parser, type ParserDefinition, type RuleMatch } from '../create-parser.ts'
