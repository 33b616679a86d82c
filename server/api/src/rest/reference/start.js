SwaggerUIBundle({
  url: "/api/openapi.json",
  dom_id: "#reference",
  // By default it would send the document's address to validator.swagger.io.
  validatorUrl: null,
  deepLinking: true,
  filter: true,
  defaultModelsExpandDepth: 0,
  // "Try it out" acts with the key that was typed, and never with the reader's console session.
  requestInterceptor: (request) => ({ ...request, credentials: "omit" }),
});
