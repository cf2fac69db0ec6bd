// Runs the grammar in the engine that VS Code uses.

const assert = require("node:assert");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const engine = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const grammar = new textmate.Registry({
  onigLib: oniguruma.loadWASM(engine).then(() => oniguruma),
  loadGrammar: async () => require("./syntaxes/metl.tmLanguage.json"),
}).loadGrammar("source.metl");

const SCOPES = [
  ["pub opaque data T = t", "data", "storage.type"],
  ["export f : Int", "export", "storage.type"],
  ["count s = do s.put 1", "count", "entity.name.function"],
  ["count s = do s.put 1", "s.put", "entity.name.function.operation"],
  ["f = var x = 1 in x", "var", "keyword.other"],
  ["f var = var", " = var", "source"],
  ["f = undo x", "do", "source"],
  ["f x' y' = 'a'", "y'", "source"],
  ["f = '\"' + 0xff", "0xff", "constant.numeric"],
  ["f = {- a {- b -} c -} 1", " c ", "comment.block"],
  ['f = "a\\(g (1) 2) if"', "2", "constant.numeric"],
  ['f = "a\\(g (1) 2) if"', "if", "string.quoted.double"],
];

for (const [line, word, scope] of SCOPES) {
  test(`${word} is ${scope} in ${line}`, async () => {
    const { tokens } = (await grammar).tokenizeLine(line, textmate.INITIAL);
    const last = line.indexOf(word) + word.length - 1;
    assert.equal(tokens.find((token) => last < token.endIndex).scopes.at(-1), `${scope}.metl`);
  });
}

test("no string or comment is left open in the examples and the library", async () => {
  for (const folder of ["examples", "std"].map((name) => path.join(__dirname, "../..", name))) {
    const files = fs.readdirSync(folder, { recursive: true }).filter((it) => it.endsWith(".me"));
    assert.ok(files.length > 0);
    for (const file of files) {
      let state = textmate.INITIAL;
      for (const line of fs.readFileSync(path.join(folder, file), "utf8").split("\n")) {
        state = (await grammar).tokenizeLine(line, state).ruleStack;
      }
      assert.equal(state.depth, 1, file);
    }
  }
});
