// Starts `pifc lsp` for pi-forall files. All that the editor shows beyond the grammar comes from that server.

const { execFile } = require("node:child_process");
const { commands, window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/**
 * The client's own message for a missing command does not say what to do, so this is asked first.
 * @param {string} command
 * @returns {Promise<boolean>}
 */
const isMissing = (command) =>
  new Promise((resolve) => {
    const cwd = workspace.workspaceFolders?.[0]?.uri.fsPath;
    execFile(command, ["--version"], { cwd }, (error) => resolve(error !== null));
  });

/** @returns {Promise<void>} */
exports.activate = async () => {
  const settings = workspace.getConfiguration("pifc");
  const command = settings.get("path", "") || "pifc";
  if (await isMissing(command)) {
    const message = `Cannot run ${command}. Put pifc on the PATH, or set pifc.path, and reload the window.`;
    window.showErrorMessage(message, "Open settings").then((choice) => {
      if (choice) commands.executeCommand("workbench.action.openSettings", "pifc.path");
    });
    return;
  }
  const args = ["lsp", ...settings.get("arguments", /** @type {string[]} */ ([]))];
  client = new LanguageClient("pifc", "pifc", { command, args }, {
    documentSelector: [{ language: "pi", scheme: "file" }, { language: "pi", scheme: "untitled" }],
    synchronize: { fileEvents: workspace.createFileSystemWatcher("**/*.pi") },
  });
  await client.start();
};

/** @returns {Promise<void> | undefined} */
exports.deactivate = () => (client?.isRunning() ? client.stop() : undefined);
