//! The health check and the metrics, which need no token.

use actix_web::web::Data;
use actix_web::{HttpRequest, HttpResponse};

use super::gateway::Gateway;
use super::request::Response;
use crate::live::exchange::handlers;
use crate::live::prometheus;

/// Whether the exchange can use its database
#[utoipa::path(get, path = "/healthz", security(()), responses((status = 200, description = "It can", body = String)))]
pub(super) async fn health(gateway: Data<Gateway>, request: HttpRequest) -> Response {
    gateway.run_anonymously(&request, |_| Ok(())).await?;
    Ok(HttpResponse::Ok().content_type("text/plain").body("ok\n"))
}

/// Counts for Prometheus
#[utoipa::path(
    get,
    path = "/metrics",
    security(()),
    responses((status = 200, description = "In its text format", body = String))
)]
pub(super) async fn metrics(gateway: Data<Gateway>, request: HttpRequest) -> Response {
    let requests = gateway.request_counts();
    let text = gateway.run_anonymously(&request, move |context| handlers::metrics::render(context, &requests)).await?;
    Ok(HttpResponse::Ok().content_type(prometheus::MEDIA_TYPE).body(text))
}
