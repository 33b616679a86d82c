//! The agents' tools and the prompt block over the Model Context Protocol.

use std::{net::IpAddr, sync::Arc};

use axum::{
    body::Body,
    extract::{FromRequest, Request, State},
    http::{HeaderMap, StatusCode, Uri, header},
    response::Response,
};
use futures::future::BoxFuture;
use perkline_domain::json::{self, Patch};
use perkline_service::{Actor, Error, Service, agent};
use rmcp::{
    ErrorData, RoleServer, ServerHandler, ServiceExt,
    model::{
        CallToolRequestParams, CallToolResponse, CallToolResult, GetPromptRequestParams, GetPromptResponse,
        GetPromptResult, Implementation, ListPromptsResult, ListToolsResult, PaginatedRequestParams, Prompt,
        PromptArgument, PromptMessage, Role, ServerCapabilities, ServerConfig, Tool, ToolAnnotations,
    },
    service::RequestContext,
    transport::streamable_http_server::{
        StreamableHttpServerConfig, StreamableHttpService, session::never::NeverSessionManager,
    },
};
use serde_json::{Value, json};

use crate::{
    http::{Answer, Problem, RawBody, api_key},
    rest::PromptQuery,
};

const PROMPT: &str = "active_offers";

/// A connection of the holder of an API key. The key is checked for each request, so revoking it ends its use.
#[derive(Clone)]
pub struct Server {
    service: Service,
    key: Arc<str>,
}

fn refusal(error: Error) -> ErrorData {
    let problem = Problem::from(error);
    let build = if problem.status().is_server_error() { ErrorData::internal_error } else { ErrorData::invalid_params };
    build(problem.detail().to_owned(), Some(json!(problem)))
}

impl Server {
    /// Talks over standard input and output until the other side leaves.
    pub fn over_stdio(self) -> BoxFuture<'static, Result<(), String>> {
        Box::pin(async move {
            let session = self.serve(rmcp::transport::stdio()).await.map_err(|error| error.to_string())?;
            session.waiting().await.map(drop).map_err(|error| error.to_string())
        })
    }

    pub async fn open(service: Service, key: &str) -> Result<Self, Error> {
        service.authenticate_key(key).await?;
        Ok(Self { service, key: key.into() })
    }

    async fn actor(&self) -> Result<Arc<Actor>, ErrorData> {
        self.service.authenticate_key(&self.key).await.map_err(refusal)
    }
}

impl ServerHandler for Server {
    fn get_info(&self) -> ServerConfig {
        ServerConfig::new(ServerCapabilities::builder().enable_tools().enable_prompts().build())
            .with_server_info(Implementation::new("perkline", env!("CARGO_PKG_VERSION")).with_title("Perkline"))
            .with_instructions(agent::INSTRUCTIONS)
    }

    async fn list_tools(
        &self,
        _: Option<PaginatedRequestParams>,
        _: RequestContext<RoleServer>,
    ) -> Result<ListToolsResult, ErrorData> {
        let tools = self.service.agent_tools(&*self.actor().await?).into_iter().map(|tool| {
            let hints = ToolAnnotations::new().read_only(tool.read_only).destructive(false).open_world(false);
            Tool::new(tool.name, tool.description, tool.input_schema).with_annotations(hints)
        });
        Ok(ListToolsResult::with_all_items(tools.collect()))
    }

    async fn call_tool(
        &self,
        call: CallToolRequestParams,
        _: RequestContext<RoleServer>,
    ) -> Result<CallToolResponse, ErrorData> {
        let arguments = Patch(call.arguments.unwrap_or_default());
        match self.service.call_tool(&*self.actor().await?, &call.name, arguments).await {
            Ok(answer) => Ok(CallToolResult::structured(answer.into()).into()),
            Err(unknown @ Error::NotFound("tool")) => Err(refusal(unknown)),
            // As a result, so that the model reads it and can mend its call.
            Err(error) => Ok(CallToolResult::structured_error(json!(Problem::from(error))).into()),
        }
    }

    async fn list_prompts(
        &self,
        _: Option<PaginatedRequestParams>,
        _: RequestContext<RoleServer>,
    ) -> Result<ListPromptsResult, ErrorData> {
        let arguments = [("customer_id", "The shop's id for the customer"), ("channel", "text (the default) or voice")]
            .map(|(name, about)| PromptArgument::new(name).with_description(about).with_required(false));
        let prompt = Prompt::new(PROMPT, Some("The five newest offers that work now"), Some(arguments.into()));
        let is_offered = self.service.offers_prompt_to(&*self.actor().await?);
        Ok(ListPromptsResult::with_all_items(is_offered.then_some(prompt).into_iter().collect()))
    }

    async fn get_prompt(
        &self,
        asked: GetPromptRequestParams,
        _: RequestContext<RoleServer>,
    ) -> Result<GetPromptResponse, ErrorData> {
        let actor = self.actor().await?;
        let mut arguments = asked.arguments.unwrap_or_default();
        if asked.name != PROMPT {
            return Err(refusal(Error::NotFound("prompt")));
        }
        // A client's form sends an empty string for what was left out.
        arguments.retain(|_, value| value != "");
        let query: PromptQuery = json::read(Value::Object(arguments)).map_err(|invalid| refusal(invalid.into()))?;
        let block = self.service.prompt_block(&actor, query.customer_id, query.channel).await.map_err(refusal)?;
        // Models' APIs refuse an empty message.
        let message = (!block.is_empty()).then(|| PromptMessage::new_text(Role::User, block));
        Ok(GetPromptResult::new(message.into_iter().collect()).into())
    }
}

fn is_welcome(origin: &str, headers: &HeaderMap, node: &crate::Node) -> bool {
    if node.options.mcp_origins.iter().any(|listed| listed.trim_end_matches('/').eq_ignore_ascii_case(origin)) {
        return true;
    }
    let Ok(url) = origin.parse::<Uri>() else { return false };
    if node.network.is_public(&url) {
        return true;
    }
    // Anyone can point a name of their own at this server, and their page's `Origin` then agrees with its `Host`.
    let Some(host) = url.scheme().and(url.host()).map(str::to_ascii_lowercase) else { return false };
    let cannot_be_rebound = host == "localhost" || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok();
    let is_host = headers.get(header::HOST).zip(url.authority()).is_some_and(|(ours, theirs)| ours == theirs.as_str());
    cannot_be_rebound && is_host
}

/// The protocol has a server refuse other sites' pages, whatever key they hold. Other clients send no `Origin`.
fn check_origin(headers: &HeaderMap, node: &crate::Node) -> Answer<()> {
    let mut origins = headers.get_all(header::ORIGIN).iter();
    if origins.all(|origin| origin.to_str().is_ok_and(|origin| is_welcome(origin, headers, node))) {
        return Ok(());
    }
    let detail = "This Origin may not call /mcp. Send none, or list it in PERKLINE_MCP_ORIGINS.";
    Err(Problem::new(StatusCode::FORBIDDEN, "cross_origin", detail))
}

/// Streamable HTTP with no sessions, so that any node can answer any request.
pub async fn over_http(State(state): State<crate::State>, request: Request) -> Answer<Response> {
    check_origin(request.headers(), &state)?;
    let key = api_key(request.headers()).ok_or(Error::Unauthenticated("Send an API key as a bearer token."))?;
    let server = Server::open(state.service.clone(), key).await?;
    let (parts, body) = request.into_parts();
    let RawBody(bytes) = RawBody::from_request(Request::new(body), &()).await?;
    // A proxy may give any `Host`. A page that has rebound a name is known by its `Origin`.
    let config = StreamableHttpServerConfig::default().disable_allowed_hosts();
    let config = config.with_legacy_session_mode(false).with_json_response(true);
    let transport =
        StreamableHttpService::new(move || Ok(server.clone()), Arc::new(NeverSessionManager::default()), config);
    Ok(transport.handle(Request::from_parts(parts, Body::from(bytes))).await.map(Body::new))
}
