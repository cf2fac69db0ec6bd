//! The protocol: capabilities, the loop over messages, and which function answers which.

use crate::diagnostics::Published;
use crate::workspace::Workspace;
use crate::{completion, fixes, formatting, hints, hover, navigation, outline, rename};
use effc_front::Loader;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as notice, Notification as _};
use lsp_types::*;
use serde_json::{Value, json};
use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc;
use std::time::Duration;

/// Serves one client on the standard streams, and says whether it asked to shut down before it left.
/// `disk` gives the saved modules of a list of folders.
pub fn serve(
    included: Vec<PathBuf>,
    disk: fn(Vec<PathBuf>) -> Box<dyn Loader>,
) -> Result<bool, Box<dyn Error>> {
    let (connection, threads) = Connection::stdio();
    let (id, _) = connection.initialize_start()?;
    let info = json!({ "name": "effc", "version": env!("CARGO_PKG_VERSION") });
    connection
        .initialize_finish(id, json!({ "capabilities": capabilities(), "serverInfo": info }))?;
    let orderly = run(&connection, Workspace::new(included, disk))?;
    drop(connection);
    threads.join()?;
    Ok(orderly)
}

fn capabilities() -> Value {
    json!({
        "textDocumentSync": { "openClose": true, "change": TextDocumentSyncKind::FULL, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "implementationProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": { "prepareProvider": true },
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "completionProvider": { "triggerCharacters": ["."] },
        "documentFormattingProvider": true,
        "inlayHintProvider": true,
        "codeActionProvider": { "codeActionKinds": [CodeActionKind::QUICKFIX] },
    })
}

/// How long the user must stop typing before a large program is checked whole.
const PAUSE: Duration = Duration::from_millis(300);

fn run(connection: &Connection, mut workspace: Workspace) -> Result<bool, Box<dyn Error>> {
    let (mut published, mut shut_down) = (Published::default(), false);
    let (inbox, mut waiting) = (inbox(connection), None);
    let publish = |changed: Vec<PublishDiagnosticsParams>| {
        let notify = |it| Notification::new(notice::PublishDiagnostics::METHOD.into(), it).into();
        changed.into_iter().try_for_each(|it| connection.sender.send(notify(it)).map_err(Box::new))
    };
    while let Some(message) = waiting.take().or_else(|| inbox.recv().ok()) {
        match message {
            Message::Request(request) => {
                let response = if shut_down {
                    let reason = "the server has been shut down".into();
                    Response::new_err(request.id, ErrorCode::InvalidRequest as i32, reason)
                } else {
                    shut_down = request.method == "shutdown";
                    respond(&mut workspace, request)
                };
                connection.sender.send(response.into())?;
            }
            Message::Notification(it) if it.method == notice::Exit::METHOD => break,
            Message::Notification(it) => {
                if let Err(reason) = note(&mut workspace, it) {
                    eprintln!("effc lsp: a malformed notification is ignored: {reason}");
                }
            }
            Message::Response(_) => {}
        }
        waiting = inbox.try_recv().ok();
        if waiting.is_none() && !shut_down {
            if workspace.is_behind() {
                publish(published.sketch(&mut workspace))?;
                workspace.free_outdated();
                waiting = inbox.recv_timeout(PAUSE).ok();
            }
            if waiting.is_none() {
                publish(published.update(&mut workspace))?;
                workspace.free_outdated();
            }
        }
    }
    Ok(shut_down)
}

/// The connection reads only one message ahead, which would hide a burst.
fn inbox(connection: &Connection) -> mpsc::Receiver<Message> {
    let (incoming, (sender, inbox)) = (connection.receiver.clone(), mpsc::channel());
    std::thread::spawn(move || incoming.into_iter().try_for_each(|it| sender.send(it).ok()));
    inbox
}

fn note(workspace: &mut Workspace, notification: Notification) -> serde_json::Result<()> {
    let Notification { method, params } = notification;
    match &*method {
        notice::DidOpenTextDocument::METHOD => {
            let DidOpenTextDocumentParams { text_document: it } = serde_json::from_value(params)?;
            workspace.edit(it.uri, it.version, it.text);
        }
        notice::DidChangeTextDocument::METHOD => {
            let DidChangeTextDocumentParams { text_document: it, mut content_changes } =
                serde_json::from_value(params)?;
            if let Some(change) = content_changes.pop() {
                workspace.edit(it.uri, it.version, change.text);
            }
        }
        notice::DidCloseTextDocument::METHOD => {
            let DidCloseTextDocumentParams { text_document } = serde_json::from_value(params)?;
            workspace.close(&text_document.uri);
        }
        notice::DidSaveTextDocument::METHOD | notice::DidChangeWatchedFiles::METHOD => {
            workspace.forget(|_| true);
        }
        _ => {}
    }
    Ok(())
}

type Reply = Result<Value, (ErrorCode, String)>;

/// A bug costs one answer, not the server.
fn respond(workspace: &mut Workspace, Request { id, method, params }: Request) -> Response {
    let bug = |_| Err((ErrorCode::InternalError, format!("a bug in effc stopped `{method}`")));
    match catch_unwind(AssertUnwindSafe(|| route(workspace, &method, params))).unwrap_or_else(bug) {
        Ok(value) => Response::new_ok(id, value),
        Err((code, reason)) => Response::new_err(id, code as i32, reason),
    }
}

fn route(workspace: &mut Workspace, method: &str, parameters: Value) -> Reply {
    macro_rules! routes {
        ($($request:ident => $answer:path),* $(,)?) => {
            match method {
                $(<request::$request as request::Request>::METHOD => {
                    reply::<request::$request>(parameters, |it| $answer(workspace, it))
                })*
                "shutdown" => Ok(Value::Null),
                _ => Err((ErrorCode::MethodNotFound, format!("`{method}` is not offered"))),
            }
        };
    }
    routes! {
        HoverRequest => hover::hover,
        GotoDefinition => navigation::definition,
        GotoImplementation => navigation::implementation,
        References => navigation::references,
        DocumentHighlightRequest => navigation::highlights,
        PrepareRenameRequest => rename::prepare,
        Rename => rename::rename,
        DocumentSymbolRequest => outline::of_document,
        WorkspaceSymbolRequest => outline::of_workspace,
        Completion => completion::complete,
        Formatting => formatting::format,
        InlayHintRequest => hints::inlay_hints,
        CodeActionRequest => fixes::quick_fixes,
    }
}

fn reply<R: request::Request>(
    parameters: Value,
    answer: impl FnOnce(R::Params) -> Result<R::Result, String>,
) -> Reply {
    let parameters = serde_json::from_value(parameters)
        .map_err(|reason| (ErrorCode::InvalidParams, reason.to_string()))?;
    Ok(json!(answer(parameters).map_err(|reason| (ErrorCode::RequestFailed, reason))?))
}
