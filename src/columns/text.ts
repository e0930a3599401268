export { formatValue } from './format-value.js';
export { parseValue } from './parse-value.js';
