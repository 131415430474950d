openapi: 3.0.3
info:
  title: Forms, the operator's API
  version: 1.0.0
  license:
    name: MIT
    url: https://opensource.org/license/mit
  description: Find and cancel forms. It is served on the admin listener, and gives neither a form's content nor its answer.
servers:
  - url: /admin/forms/v1
security:
  - AdminToken: []
tags:
  - name: Forms
    description: The forms of all channels.
paths:
  /forms:
    get:
      tags: [Forms]
      operationId: searchForms
      x-role: viewer
      summary: Search the forms
      description: Newest first. All the filters given must match.
      parameters:
        - name: id
          in: query
          description: Any one of these - the form's id, its dmID, AgendaZadostId or Idempotency-Key, or the reply's reference number.
          schema:
            type: string
        - name: from
          in: query
          description: Received at or after.
          schema:
            type: string
            format: date-time
        - name: to
          in: query
          description: Received before.
          schema:
            type: string
            format: date-time
        - name: unfinished
          in: query
          description: Only those that wait for their answer, or for it to go out.
          schema:
            type: boolean
        - name: state
          in: query
          description: Only those in this state.
          schema:
            type: string
            enum: [waiting, answered, refused, ignored]
        - name: before
          in: query
          description: The `next` of the page before.
          schema:
            type: integer
            format: int64
            minimum: 1
        - name: limit
          in: query
          description: The size of a page; by default 50.
          schema:
            type: integer
            minimum: 1
            maximum: 500
      responses:
        "200":
          description: A page of forms.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Forms"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        default:
          $ref: "#/components/responses/Failure"
  /forms/{id}:
    get:
      tags: [Forms]
      operationId: getForm
      x-role: viewer
      summary: Get one form's status
      description: |
        Its state, the code of a refusal, and whether its reply has gone out. The reply itself is not given.
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: The form.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Form"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "404":
          $ref: "#/components/responses/NotFound"
        default:
          $ref: "#/components/responses/Failure"
  /forms/{id}/cancel:
    post:
      tags: [Forms]
      operationId: cancelForm
      x-role: operator
      summary: Cancel a form that waits
      description: Its sender gets a sealed refusal, which asks for the form to be sent again later.
      parameters:
        - $ref: "#/components/parameters/Id"
      responses:
        "200":
          description: The form.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Form"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "409":
          $ref: "#/components/responses/Conflict"
        default:
          $ref: "#/components/responses/Failure"
components:
  securitySchemes:
    AdminToken:
      type: http
      scheme: bearer
      description: |
        A token from `admin.tokens` in the configuration. Each operation names the least role that
        it needs in `x-role`: `viewer`, then `app`, then `operator`.
  parameters:
    Id:
      name: id
      in: path
      required: true
      description: The id that the form was given.
      schema:
        type: string
      example: 3f6b1c0e-52d7-4a89-9b14-7e0c8d2a6f35
  responses:
    BadRequest:
      description: A parameter is malformed.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: bad_request, cause: parameter_invalid, message: "limit: number must be at most 500"}
    Unauthorized:
      description: The bearer token is missing or unknown.
      headers:
        WWW-Authenticate:
          description: Names the scheme, which is `Bearer`.
          schema:
            type: string
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: unauthorized, cause: token_invalid, message: send an admin token as a bearer token}
    Forbidden:
      description: The token's role does not allow this.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: forbidden, cause: role_too_low, message: this needs the role operator}
    NotFound:
      description: There is no such form.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: not_found, cause: form_unknown, message: there is no such form}
    Conflict:
      description: The form has already finished.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: conflict, cause: already_finished, message: the form has already finished}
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
            A stable word for the cause, such as `form_unknown`. The manual's page on errors lists them.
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
    Forms:
      type: object
      required: [forms]
      properties:
        forms:
          type: array
          items:
            $ref: "#/components/schemas/Form"
        next:
          type: integer
          format: int64
          description: Pass it as `before` for the next page.
      example:
        forms:
          - id: 2d8e4b61-7c35-4f9a-b0d2-6e1a9c5f3b78
            channel: x-road
            caller: CZ/GOV/99999994/ais
            callId: order-1
            product: ros-public-extract
            state: answered
            receivedAt: "2026-03-02T08:00:00Z"
            finishedAt: "2026-03-02T08:00:02Z"
            cancelled: false
            purged: false
            dispatches: [{to: records, state: sent}]
        next: 6
    Form:
      type: object
      required: [id, channel, callId, state, receivedAt, cancelled, purged, dispatches]
      properties:
        id:
          type: string
        channel:
          type: string
          description: "`data-box`, `e151` or `x-road`."
        caller:
          type: string
          description: The X-Road client or the eGON caller. A sender's data box is not shown.
        callId:
          type: string
          description: The dmID, the AgendaZadostId or the Idempotency-Key.
        product:
          type: string
          description: Left out if the form cannot be read.
        state:
          type: string
          description: "`waiting`, and then `answered` or `refused`. A message that only answers one of our replies is `ignored`."
        receivedAt:
          type: string
          format: date-time
        finishedAt:
          type: string
          format: date-time
        cancelled:
          type: boolean
        purged:
          type: boolean
        author:
          type: string
          description: The kind of user of the sender's box who sent it, such as `PRIMARY_USER`.
        referenceNumber:
          type: string
          description: The reply's číslo jednací in the records service.
        fileMark:
          type: string
          description: Its spisová značka.
        refusal:
          $ref: "#/components/schemas/Refusal"
        waitsFor:
          type: string
          description: What the last attempt could not get past, such as `registers` or `seal`.
        cause:
          type: string
          description: Why it could not.
        dispatches:
          type: array
          items:
            $ref: "#/components/schemas/Dispatch"
      example:
        id: 2d8e4b61-7c35-4f9a-b0d2-6e1a9c5f3b78
        channel: x-road
        caller: CZ/GOV/99999994/ais
        callId: order-1
        product: ros-public-extract
        state: answered
        receivedAt: "2026-03-02T08:00:00Z"
        finishedAt: "2026-03-02T08:00:02Z"
        cancelled: false
        purged: false
        dispatches: [{to: records, state: sent}]
    Dispatch:
      type: object
      description: A data message of the answer, or the answer's entry in the records service.
      required: [to, state]
      properties:
        to:
          type: string
          description: "`data box` or `records`."
        state:
          type: string
          description: "`waiting`, and then `sent` or `failed`."
        dataMessageId:
          type: string
        cause:
          type: string
          description: Why the last attempt failed.
