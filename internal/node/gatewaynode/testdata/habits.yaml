# What generated and hand-written descriptions commonly have. The test runs it as 3.0 and as 3.1.
openapi: 3.0.3
info:
  title: Habits
  version: 1.0
paths:
  /pets:
    get:
      parameters:
        - {name: Accept, in: header, required: true, schema: {type: string}}
        - {name: id, in: query, schema: {type: string, format: uuid}}
        - {name: size, in: query, schema: {oneOf: [{type: integer}, {type: string, enum: [all]}]}}
        - name: pageable
          in: query
          schema:
            type: object
            required: [page]
            properties: {page: {type: integer}, sort: {type: array, items: {type: string}}}
        - name: filter
          in: query
          style: deepObject
          schema:
            type: object
            properties: {any: {}, age: {type: integer}, tags: {type: array, items: {type: string}}}
    post:
      requestBody:
        content:
          application/json; charset=utf-8: {schema: {$ref: "#/components/schemas/Pet"}}
          application/*+json: {schema: {$ref: "#/components/schemas/Pet"}}
          text/json: {schema: {$ref: "#/components/schemas/Pet"}}
          application/x-www-form-urlencoded:
            schema: {type: object, additionalProperties: false, properties: {name: {type: string}}}
components:
  schemas:
    Pet:
      type: object
      required: [id]
      properties:
        id: {type: integer, readOnly: true, minimum: -9223372036854775808, maximum: 9223372036854775807}
        note: {}
        born: {type: string, format: date-time}
        name: {type: string, pattern: '^A\sB$'}
        kind:
          oneOf: [{$ref: "#/components/schemas/Cat"}, {$ref: "#/components/schemas/Dog"}]
          discriminator: {propertyName: is, mapping: {cat: "#/components/schemas/Cat"}}
    Cat: {type: object, required: [purrs]}
    Dog: {type: object, required: [barks]}
