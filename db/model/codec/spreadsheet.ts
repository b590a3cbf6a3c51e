/** A spreadsheet runs what begins like a formula, quoted or not. csv-stringify's own guard misses a leading space. */
export const withoutFormula = (cell: string): string => cell.replace(/^(?=\s*[=+\-@＝＋－＠]|[\t\r\n])/, "'");
