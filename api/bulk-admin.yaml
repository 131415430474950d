openapi: 3.0.3
info:
  title: Bulk requests, the operator's API
  version: 1.0.0
  license:
    name: MIT
    url: https://opensource.org/license/mit
  description: Find and cancel bulk requests, and pause contexts. It is served on the admin listener, and gives no results.
servers:
  - url: /admin/bulk/v1
security:
  - AdminToken: []
tags:
  - name: Requests
    description: The requests of all requesters.
  - name: Contexts
    description: A context is one kind of data that ISSS or ISZR gives. Each has its own queue.
paths:
  /requests:
    get:
      tags: [Requests]
      operationId: searchRequests
      x-role: viewer
      summary: Search the requests
      description: Přehled hromadných požadavků, newest first. All the filters given must match.
      parameters:
        - name: id
          in: query
          description: Any one of these ids - the request's, the AIS's own, the data message's, the web service call's, or an item's AgendaZadostId, GsbZadostId or IszrZadostId.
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
          description: Only those that are new, accepted or being processed.
          schema:
            type: boolean
        - name: state
          in: query
          description: Only those in this state.
          schema:
            $ref: "#/components/schemas/State"
        - name: outcome
          in: query
          description: Only the finished ones with this outcome.
          schema:
            $ref: "#/components/schemas/Outcome"
        - name: context
          in: query
          description: Only those in this context, such as `X999.Firma`.
          schema:
            type: string
        - name: requester
          in: query
          description: The code of an OVM or of an AIS, or a sender such as an X-Road client.
          schema:
            type: string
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
          description: A page of requests, without their reasons.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Requests"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        default:
          $ref: "#/components/responses/Failure"
  /requests/{requestId}:
    get:
      tags: [Requests]
      operationId: getRequest
      x-role: viewer
      summary: Get one request
      description: Who sent the request and how, and its status with the reasons of a rejection.
      parameters:
        - $ref: "#/components/parameters/RequestId"
      responses:
        "200":
          description: The request.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Request"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "404":
          $ref: "#/components/responses/NotFound"
        default:
          $ref: "#/components/responses/Failure"
  /requests/{requestId}/cancel:
    post:
      tags: [Requests]
      operationId: cancelRequest
      x-role: operator
      summary: Cancel a request
      description: |
        Calls under way finish, and every waiting item ends with the error `CANCELLED`. Cancelling a finished
        request changes nothing. A request from a data box that is not validated yet is a 409.
      parameters:
        - $ref: "#/components/parameters/RequestId"
      responses:
        "200":
          description: The request.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Request"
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
  /contexts/{context}/pause:
    post:
      tags: [Contexts]
      operationId: pauseContext
      x-role: operator
      summary: Pause a context
      description: No new call starts in it, on any node, from the next tick on. Requests are still accepted.
      parameters:
        - $ref: "#/components/parameters/Context"
      responses:
        "204":
          description: Done, or it already was so.
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        default:
          $ref: "#/components/responses/Failure"
  /contexts/{context}/resume:
    post:
      tags: [Contexts]
      operationId: resumeContext
      x-role: operator
      summary: Resume a context
      description: Lifts the operator's pause. A pause for an outage lifts itself.
      parameters:
        - $ref: "#/components/parameters/Context"
      responses:
        "204":
          description: Done, or it already was so.
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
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
    RequestId:
      name: requestId
      in: path
      required: true
      description: The global transaction id that the request was given.
      schema:
        type: string
      example: 7c1f3e52-9a64-4d0b-8e27-5b3a6f90c4d1
    Context:
      name: context
      in: path
      required: true
      description: An ISSS context, or ROB or ROS.
      schema:
        type: string
        pattern: "^[A-Za-z0-9][A-Za-z0-9._-]*$"
        x-want: ASCII letters and digits, with dots, hyphens or underscores after the first
        maxLength: 64
      example: A419.Drzitel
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
      description: There is no such request.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: not_found, cause: request_unknown, message: there is no such request}
    Conflict:
      description: The request has not been validated yet.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: conflict, cause: not_validated, message: the request has not been validated yet}
    Failure:
      description: "Any other failure: 400 for a malformed path or header, 413 for a body over the limit, 500 or 503."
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
            A stable word for the cause, such as `request_unknown`. The manual's page on errors lists them.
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
    Requests:
      type: object
      required: [requests]
      properties:
        requests:
          type: array
          items:
            $ref: "#/components/schemas/Request"
        next:
          type: integer
          format: int64
          description: Pass it as `before` for the next page.
      example:
        requests:
          - channel: x-road
            caller: CZ/GOV/99999994/ais
            ovm: "99999994"
            ais: 999001
            context: X999.Firma
            status:
              requestId: 7c1f3e52-9a64-4d0b-8e27-5b3a6f90c4d1
              aisRequestId: demo-1
              state: processed
              outcome: ok
              receivedAt: "2026-03-02T08:00:00Z"
              paused: false
              purged: false
              parts: 1
              counts: {total: 2, waiting: 0, succeeded: 2, failed: 0, unknown: 0}
        next: 17
    Request:
      type: object
      required: [channel, caller, status]
      properties:
        channel:
          type: string
          description: |
            How it came: `x-road`, `command`, `e153` or `data-box`.
        caller:
          type: string
          description: Who sent it, on that channel.
        callId:
          type: string
          description: |
            The web service call's id: X-Road-Id, or E153's AgendaZadostId.
        ovm:
          type: string
        ais:
          type: integer
        context:
          type: string
        status:
          $ref: "#/components/schemas/Status"
      example:
        channel: x-road
        caller: CZ/GOV/99999994/ais
        ovm: "99999994"
        ais: 999001
        context: X999.Firma
        status:
          requestId: 7c1f3e52-9a64-4d0b-8e27-5b3a6f90c4d1
          aisRequestId: demo-1
          state: processed
          outcome: ok
          receivedAt: "2026-03-02T08:00:00Z"
          paused: false
          purged: false
          parts: 1
          counts: {total: 2, waiting: 0, succeeded: 2, failed: 0, unknown: 0}
    Status:
      type: object
      description: How a request stands.
      required: [requestId, state, receivedAt, paused, purged, counts]
      properties:
        requestId:
          type: string
          description: The global transaction id (globální identifikátor transakce).
        aisRequestId:
          type: string
        dataMessageId:
          type: string
          description: The data message that brought the request, if one did.
        state:
          $ref: "#/components/schemas/State"
        outcome:
          $ref: "#/components/schemas/Outcome"
        receivedAt:
          type: string
          format: date-time
        startedAt:
          type: string
          format: date-time
        finishedAt:
          type: string
          format: date-time
        estimatedFinishAt:
          type: string
          format: date-time
          description: From the pace so far. Absent before the first answer, and while work is paused.
        paused:
          type: boolean
          description: Whether an outage or an operator is holding the request up.
        purged:
          type: boolean
          description: Whether the result has been deleted.
        counts:
          $ref: "#/components/schemas/Counts"
        parts:
          type: integer
          description: How many parts the result has, once there is one.
        reasons:
          type: array
          items:
            $ref: "#/components/schemas/Reason"
          description: |
            Why it was rejected: the first 1000 findings of the step that failed.
        reasonCount:
          type: integer
          description: How many findings there were in all.
        replies:
          type: array
          items:
            $ref: "#/components/schemas/Reply"
          description: The data messages to the sender of a request that came by data box, in order. Lists leave them out.
      example: {requestId: 7c1f3e52-9a64-4d0b-8e27-5b3a6f90c4d1, aisRequestId: demo-1, state: processing, receivedAt: "2026-03-02T08:00:00Z", paused: false, purged: false, counts: {total: 100000, waiting: 61000, succeeded: 38990, failed: 10, unknown: 0}}
    State:
      type: string
      enum: [new, accepted, rejected, processing, processed]
      description: Nový (from a data box, not validated yet), Přijatý, Zamítnutý, Probíhá zpracování, Zpracovaný.
    Outcome:
      type: string
      enum: [ok, partial, failed, cancelled, rejected]
      description: Of a finished request. `ok` if every item succeeded, `failed` if every item failed.
    Reply:
      type: object
      required: [kind, state]
      properties:
        kind:
          type: string
          enum: [acceptance, rejection, result, failure]
          description: "`failure` is the first part of a result in which no operation was carried out."
        part:
          type: integer
          description: The part of the result that it carries.
        state:
          type: string
          enum: [waiting, sent, failed]
          description: "`failed` is given up, after ISDS has refused it for as long as results are kept."
        dataMessageId:
          type: string
          description: Its dmID, once it is sent.
        settledAt:
          type: string
          format: date-time
          description: When it was found to be sent, or was given up.
        cause:
          type: string
          description: Why it has not been sent.
      example: {kind: result, part: 1, state: sent, dataMessageId: "1234567", settledAt: "2026-03-02T09:00:00Z"}
    Counts:
      type: object
      description: Of the items. The last four add up to `total`.
      required: [total, waiting, succeeded, failed, unknown]
      properties:
        total:
          type: integer
          format: int64
        waiting:
          type: integer
          format: int64
          description: Without a result so far.
        succeeded:
          type: integer
          format: int64
          description: With the outcome `ok` or `warning`.
        failed:
          type: integer
          format: int64
        unknown:
          type: integer
          format: int64
    Reason:
      type: object
      required: [step, code, message]
      properties:
        step:
          type: string
          enum: [formal, permission, substantive]
          description: Formální validace, validace oprávnění, věcná validace.
        code:
          type: string
          description: A word for programs, such as `bad_ico`.
        row:
          type: integer
          format: int64
          description: The line among the data rows, in which the heading is line 1.
        column:
          type: string
          description: The column, or the field of the request.
        message:
          type: string
      example: {step: substantive, code: bad_ico, row: 3, column: ico, message: the IČO's check digit is wrong}
