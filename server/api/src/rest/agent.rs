use axum::{Json, extract::State};
use perkline_service::{
    Service,
    agent::{INSTRUCTIONS, Tool},
};
use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use crate::http::{Answer, Caller, Id, RawBody};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(list_agent_tools)).routes(routes!(call_agent_tool))
}

#[derive(Serialize, ToSchema)]
struct AgentTools {
    /// For the agent's system prompt.
    instructions: &'static str,
    tools: Vec<Tool>,
}

/// List the tools that this key may call
///
/// They are those of the MCP server at `/mcp`.
#[utoipa::path(get, path = "/api/agent/tools", responses((status = OK, body = AgentTools)))]
async fn list_agent_tools(State(service): State<Service>, caller: Caller) -> Json<AgentTools> {
    Json(AgentTools { instructions: INSTRUCTIONS, tools: service.agent_tools(&caller) })
}

/// Call a tool
///
/// The body is its arguments, and the answer its result.
#[utoipa::path(
    post, path = "/api/agent/tools/{name}", params(("name" = String, Path)), request_body = Option<Object>,
    responses((status = OK, body = Object)),
)]
async fn call_agent_tool(
    State(service): State<Service>,
    caller: Caller,
    Id(name): Id<String>,
    body: RawBody,
) -> Answer<Json<Map<String, Value>>> {
    Ok(Json(service.call_tool(&caller, &name, body.fields()?).await?))
}
