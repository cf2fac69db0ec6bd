// Starts `effc lsp` for METL files, and again when its settings change.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function start(watcher) {
  const settings = vscode.workspace.getConfiguration("metl");
  const command = settings.get("effc");
  const args = ["lsp", ...settings.get("include").flatMap((folder) => ["-I", folder])];
  const options = {
    documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "metl" })),
    synchronize: { fileEvents: watcher },
  };
  client = new LanguageClient("metl", "METL", { command, args }, options);
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`Cannot run "${command} lsp". Check the setting metl.effc.`);
  }
}

async function deactivate() {
  if (client?.isRunning()) await client.dispose();
}

async function activate({ subscriptions }) {
  const watcher = vscode.workspace.createFileSystemWatcher("**/*.me");
  const restart = () => deactivate().then(() => start(watcher));
  subscriptions.push(
    watcher,
    vscode.commands.registerCommand("metl.restart", restart),
    vscode.workspace.onDidChangeConfiguration((it) => it.affectsConfiguration("metl") && restart()),
  );
  await start(watcher);
}

module.exports = { activate, deactivate };
