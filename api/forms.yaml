openapi: 3.0.3
info:
  title: Public extracts from the register of persons (FAIS forms)
  version: 1.0.0
  license:
    name: MIT
    url: https://opensource.org/license/mit
  description: |
    Order the public extract about a legal person or a sole trader, and fetch it as a sealed PDF in Czech,
    with its XML. The other products of the form service are about the asker, and so are given only by data
    box or E151. These formats are Roadside's own.

    Every call may be repeated safely. A client sees only its own orders.

    Call the service through your security server. A response with an `X-Road-Error` header comes from
    a security server, not from this service.
servers:
  - url: /forms/v1
security:
  - XRoadClient: []
tags:
  - name: Extracts
    description: Order an extract, and fetch it.
paths:
  /extracts:
    post:
      tags: [Extracts]
      operationId: orderExtract
      summary: Order a public extract
      description: |
        The order is stored, and the call waits up to ten seconds for its answer. An IČO that is invalid or
        not in the register gets a sealed refusal. While a register or the time stamp is down, the order waits.

        The same `Idempotency-Key` returns the first order, and with another IČO it is a 409. A purged order
        has forgotten its IČO, so its key is then a 409 with any.
      parameters:
        - name: Idempotency-Key
          in: header
          required: true
          description: Your own name for this order. Operators see it, so put no personal data in it.
          schema:
            type: string
            minLength: 1
            maxLength: 200
            pattern: "^[ -~]+$"
            x-want: printable ASCII characters
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/Order"
      responses:
        "200":
          description: The order is answered or refused.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Extract"
        "202":
          description: The order waits. Ask for it by its id, or repeat this call.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Extract"
              example:
                id: 2d8e4b61-7c35-4f9a-b0d2-6e1a9c5f3b78
                state: waiting
                receivedAt: "2026-03-02T08:00:00Z"
                purged: false
        "400":
          $ref: "#/components/responses/BadRequest"
        "403":
          $ref: "#/components/responses/Forbidden"
        "409":
          $ref: "#/components/responses/Conflict"
        default:
          $ref: "#/components/responses/Failure"
  /extracts/{id}:
    get:
      tags: [Extracts]
      operationId: getExtract
      summary: Get an order's state
      description: Poll this while the state is `waiting`. Then fetch the PDF or the XML.
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: The order.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Extract"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        default:
          $ref: "#/components/responses/Failure"
  /extracts/{id}/pdf:
    get:
      tags: [Extracts]
      operationId: getExtractPdf
      summary: Fetch the sealed PDF
      description: The extract, or the sealed refusal. It is a 409 while the order waits, and a 410 once it is purged.
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: The extract or the refusal, the same bytes each time.
          content:
            application/pdf:
              schema:
                type: string
                format: binary
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "409":
          $ref: "#/components/responses/Conflict"
        "410":
          $ref: "#/components/responses/Gone"
        default:
          $ref: "#/components/responses/Failure"
  /extracts/{id}/xml:
    get:
      tags: [Extracts]
      operationId: getExtractXml
      summary: Fetch the same data as XML
      description: What the PDF says, for a program. It is a 409 while the order waits, and a 410 once it is purged.
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: A document in the namespace `urn:roadside:extract:v1`.
          content:
            application/xml:
              schema:
                type: string
                format: binary
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "409":
          $ref: "#/components/responses/Conflict"
        "410":
          $ref: "#/components/responses/Gone"
        default:
          $ref: "#/components/responses/Failure"
components:
  securitySchemes:
    XRoadClient:
      type: apiKey
      in: header
      name: X-Road-Client
      description: The calling subsystem, exactly once. It must be in `forms.allow`.
  parameters:
    Id:
      name: id
      in: path
      required: true
      description: The id that the order was given.
      schema:
        type: string
      example: 3f6b1c0e-52d7-4a89-9b14-7e0c8d2a6f35
  responses:
    BadRequest:
      description: The body or a header is malformed.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: bad_request, cause: body_invalid, message: the request does not fit the contract}
    Forbidden:
      description: The client may not order extracts.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: forbidden, cause: client_not_allowed, message: the client is not on this service's allow list}
    NotFound:
      description: There is no such order, or it is another client's.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: not_found, cause: form_unknown, message: there is no such form}
    Conflict:
      description: The key was used for another IČO, or the order still waits.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: conflict, cause: not_finished, message: the form has not been answered yet}
    Gone:
      description: The answer has been purged.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: gone, cause: content_purged, message: the answer has been purged}
    Failure:
      description: Any other failure, such as 500 or 503.
      headers:
        Retry-After:
          description: Seconds to wait, if the trouble will pass and Roadside can tell when.
          schema:
            type: integer
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: internal, cause: internal_failure, message: the request failed; the cause is in the log}
  schemas:
    Error:
      type: object
      required: [code, message]
      properties:
        code:
          type: string
          description: The status as a word, such as `bad_request`, `not_found` or `conflict`.
        cause:
          type: string
          description: |
            A stable word for the cause, such as `key_reused`. The manual's page on errors lists them.
            More may come, so go by `code` when you meet one that you do not know.
        message:
          type: string
          description: The cause, for people. Its wording may change, and it holds no personal data.
        details:
          type: array
          description: The values at fault.
          x-go-type-skip-optional-pointer: false
          items:
            $ref: "#/components/schemas/Detail"
    Detail:
      type: object
      description: A finding about one value.
      required: [message]
      properties:
        row:
          type: integer
          format: int64
          description: The position in the array or the file, from 1.
        field:
          type: string
          description: The name of the parameter, the header, the key or the column.
        message:
          type: string
          description: What is wrong with it.
    Refusal:
      type: object
      required: [code]
      properties:
        code:
          type: string
          description: A word for programs, such as `ico_invalid` or `ico_not_found`.
        text:
          type: string
          description: The cause and the remedy, in Czech. It is left out once the form is purged.
    Order:
      type: object
      required: [ico]
      additionalProperties: false
      properties:
        ico:
          type: string
          description: The subject's IČO. Leading zeros may be left out.
          pattern: "^[0-9 ]{1,12}$"
          x-want: at most 12 digits and spaces
      example: {ico: "90000013"}
    Extract:
      type: object
      required: [id, state, receivedAt, purged]
      properties:
        id:
          type: string
        state:
          type: string
          description: "`waiting`, and then `answered` or `refused`."
        receivedAt:
          type: string
          format: date-time
        finishedAt:
          type: string
          format: date-time
        purged:
          type: boolean
          description: The PDF and the XML are no longer kept.
        referenceNumber:
          type: string
          description: The answer's číslo jednací, if there is a records service.
        refusal:
          $ref: "#/components/schemas/Refusal"
      example:
        id: 2d8e4b61-7c35-4f9a-b0d2-6e1a9c5f3b78
        state: answered
        receivedAt: "2026-03-02T08:00:00Z"
        finishedAt: "2026-03-02T08:00:02Z"
        referenceNumber: VZOR-14/2026
        purged: false
