openapi: 3.0.3
info: {title: Zoo, version: "1"}
servers: [{url: /api}]
security: [{key: []}]
paths:
  /pets:
    get:
      responses:
        "200":
          description: All pets
          content:
            application/json:
              schema: {type: array, items: {$ref: "#/components/schemas/Pet"}}
        default:
          description: Trouble
          content:
            application/json: {example: '{"retry": true}'}
    post:
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, properties: {name: {type: string}}}
          image/png:
            schema: {type: string, format: binary}
      responses:
        "201":
          description: Added
          headers:
            Location: {schema: {type: string, example: /pets/7}}
  /pets/{id}:
    parameters:
      - name: id
        in: path
        required: true
        schema: {type: integer}
        examples: {rex: {value: 18001010000}, lost: {value: 9}}
    get:
      responses:
        "404":
          description: No such pet
          content:
            application/json:
              examples: {lost: {value: {reason: gone}}}
        "200":
          description: The pet
          content:
            text/csv: {example: "name\nAda\n"}
            application/json:
              examples:
                rex: {value: {name: Rex, chip: 18001010000}}
                ada: {value: {name: Ada}}
    delete:
      responses:
        "204": {description: Removed}
  /licence:
    get:
      responses:
        2XX:
          description: A number that no placeholder fits
          content:
            application/pdf: {schema: {type: string, format: binary}}
            application/json:
              schema: {type: object, required: [number], properties: {number: {type: string, pattern: '^L\d+$'}}}
components:
  securitySchemes:
    key: {type: apiKey, in: header, name: X-Key}
  schemas:
    Animal:
      type: object
      required: [name]
      properties:
        name: {type: string, example: Tom}
        legs: {type: integer, minimum: 2}
    Pet:
      allOf:
        - $ref: "#/components/schemas/Animal"
        - properties:
            kind: {type: string, enum: [cat, dog]}
            born: {type: string, format: date}
            note: {oneOf: [{type: string, maxLength: 2}, {type: string}]}
            tag: {type: string, pattern: '^\d+$'}
            secret: {type: string, writeOnly: true}
            litter: {type: array, items: {$ref: "#/components/schemas/Pet"}}
