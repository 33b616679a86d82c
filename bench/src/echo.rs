//! What pricing over HTTP is measured against: the server's HTTP stack, runtime and allocator with no middleware,
//! parsing each body into a JSON value and writing that back.

use std::io;

use axum::{
    Router,
    body::Bytes,
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
    routing::post,
    serve::ListenerExt,
};
use serde_json::Value;
use tokio::{net::TcpListener, runtime::Runtime};

/// Prints its address, and serves until it is killed.
pub fn serve() -> io::Result<()> {
    Runtime::new()?.block_on(async {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        println!("http://{}/api/echo", listener.local_addr()?);
        let listener = listener.tap_io(|stream| _ = stream.set_nodelay(true));
        axum::serve(listener, Router::new().route("/api/echo", post(echo))).await
    })
}

async fn echo(body: Bytes) -> Result<Response, StatusCode> {
    // As in the server, the text is checked once and not string by string, and the answer starts with room.
    let text = str::from_utf8(&body).map_err(|_| StatusCode::BAD_REQUEST)?;
    let value: Value = serde_json::from_str(text).map_err(|_| StatusCode::BAD_REQUEST)?;
    let mut json = Vec::with_capacity(body.len());
    serde_json::to_writer(&mut json, &value).map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
    Ok(([(header::CONTENT_TYPE, HeaderValue::from_static("application/json"))], json).into_response())
}
