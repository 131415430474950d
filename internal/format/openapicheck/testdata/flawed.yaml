# Each line that must get a finding says so, after "want".
openapi: 3.1.1 # want error version
info: {title: Flawed, version: "1"}
servers:
  - url: https://{region}.example/api # want error server
  - url: /api # want warning server
x-notes: {$ref: notes.yaml}
paths:
  /pets:
    get:
      requestBody: # want error body
        content: {application/json: {example: {$ref: data.json}}}
      parameters:
        - {name: User-Agent, in: header, required: true, schema: {type: string}} # want error header
        - {name: X-Road-Service, in: header, schema: {type: string}} # want warning header
        - {name: X-Road-Client, in: header, required: true, schema: {type: string}}
        - {name: session, in: cookie, schema: {type: string}} # want warning cookie
        - {name: ids, in: query, style: pipeDelimited, explode: false, schema: {type: array, items: {}}} # want warning query
      responses: &fine
        "200": {description: Fine}
  /pets/{id}:
    parameters: [{name: id, in: path, required: true, schema: {type: string}}]
    get: # want warning overlap
      responses: *fine # want warning alias
    delete:
      responses:
        "204":
          description: Gone
          headers:
            Set-Cookie: {schema: {type: string}} # want error cookie
        "304": {description: The same}
        "307": {description: Elsewhere} # want warning redirect
  /pets/export:
    get:
      responses:
        "200": # want error streaming
          description: Events
          content: {text/event-stream: {}}
        default: {$ref: "shared.yaml#/trouble"} # want error reference
  /files/{id}.json: # want warning dead-right
    get:
      parameters: [{name: id, in: path, required: true, schema: {type: integer}}]
      responses: {"200": {description: Fine}}
  /pairs/v{a}-{b}:
    get:
      parameters:
        - {name: a, in: path, required: true, example: New York, schema: {type: string}} # want error path-value
        - {name: b, in: path, required: true, schema: {type: string, enum: [x, y]}}
      responses: {"200": {description: Fine}}
  /owners/{lastName}:
    put:
      parameters:
        - {name: lastName, in: path, required: true, schema: {type: string}} # want warning path-value
      servers: [{url: /other}] # want warning server
      responses: {"200": {description: Fine}}
  /all pets: &plainPath # want error path
    post: {responses: {"200": {description: Fine}}}
  /search?by=name: # want error path
    post: {responses: {"200": {description: Fine}}}
  /copy: *plainPath # want error alias
  /referred: {$ref: "#/components/pathItems/plain"} # want error reference
  /toys/{toy}:
    post: # want warning invalid
      responses: {"200": {description: Fine}}
components:
  pathItems:
    plain:
      post: {responses: {"200": {description: Fine}}}
  securitySchemes:
    certificate: {type: mutualTLS} # want warning mutual-tls
    key: {type: apiKey, in: header, name: X-Key}
