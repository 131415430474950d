openapi: 3.0.3
info: {title: Pets, version: "1"}
servers: [{url: /pets/v1}]
paths:
  /pets/{petId}:
    parameters: [{name: petId, in: path, required: true, schema: {type: string}}]
    get:
      operationId: show
      x-role: app
      responses: {"204": {description: The pet exists.}}
    delete:
      operationId: drop
      responses: {"204": {description: The pet is gone.}}
