openapi: 3.0.3
info: {title: Pets, version: "1"}
servers: [{url: "http://backend.invalid/api"}]
security: [{key: []}]
paths:
  /pets:
    servers: [{url: "http://backend.invalid/other"}]
    get: &list
      parameters:
        - {name: limit, in: query, schema: {type: integer, maximum: 100, default: 10}}
        - {name: tag, in: query, schema: {type: array, items: {type: string}}}
        - {name: filter, in: query, content: {application/json: {schema: {type: object}}}}
        - {name: X-Size, in: header, schema: {type: integer}}
      responses: {200: {description: The pets}}
    post:
      parameters: [{name: X-Api-Key, in: header, required: true, schema: {type: string}}]
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/Pet"}}
          application/x-www-form-urlencoded:
            schema: {type: object, properties: {name: {type: string, pattern: "^[A-Z]"}}}
      responses: {201: {description: The pet}}
  /cats:
    get: *list
  /pets/{id}:
    parameters: [{name: id, in: path, required: true, schema: {type: integer}}]
    get: {responses: {200: {description: The pet}}}
    patch:
      requestBody: {content: {application/x-www-form-urlencoded: {schema: {$ref: "#/components/schemas/Pet"}}}}
      responses: {204: {description: Changed}}
    delete: {responses: {204: {description: Gone}}}
  /photos/{name}:
    parameters: [{name: name, in: path, required: true, schema: {type: string}}]
    get: {responses: {200: {description: The photo}}}
    put:
      requestBody: {content: {image/*: {schema: {type: string, format: binary}}}}
      responses: {204: {description: Stored}}
  /feedings:
    post: {responses: {201: {description: Fed}}}
components:
  securitySchemes:
    key: {type: apiKey, in: header, name: X-Api-Key}
  schemas:
    Pet:
      type: object
      required: [name]
      properties:
        id: {type: integer, readOnly: true}
        name: {type: string, pattern: "^(?!Dr)[A-Z]"}
        owners: {type: object, additionalProperties: {type: integer}}
