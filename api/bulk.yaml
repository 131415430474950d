openapi: 3.0.3
info:
  title: Bulk requests (FAIS HP)
  version: 1.0.0
  license:
    name: MIT
    url: https://opensource.org/license/mit
  description: |
    An agency's system (AIS) hands over one request for many people or companies, and later collects
    the answers. Roadside makes the single calls to ISSS or ISZR, at a pace that they can bear. It
    follows the design "Formulářový agendový informační systém", whose own XML is not public: these
    formats are Roadside's.

    Submit, poll the status until the state is `processed` or `rejected`, then fetch each part of the
    result. A request that came by data box is `new` at first, and may still be rejected. Every call may
    be repeated safely. A requester sees only its own requests.

    Call the service through your security server. A response with an `X-Road-Error` header comes from
    a security server, not from this service.
servers:
  - url: /bulk/v1
security:
  - XRoadClient: []
tags:
  - name: Requests
    description: Submit a request, and follow it.
  - name: Results
    description: Collect the answers, and retry what has failed.
paths:
  /uploads:
    post:
      tags: [Requests]
      operationId: upload
      summary: Upload data rows
      description: |
        For rows that do not fit in one X-Road message. Cut the file anywhere into pieces of at most
        10 MiB, upload each, and name them in order in the request. An upload is kept for 24 hours, and
        only its uploader can use it.
      requestBody:
        required: true
        content:
          "*/*":
            schema:
              type: string
              format: binary
          application/octet-stream:
            schema:
              type: string
              format: binary
      responses:
        "201":
          description: The piece is stored.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Upload"
        "400":
          $ref: "#/components/responses/BadRequest"
        "403":
          $ref: "#/components/responses/Forbidden"
        "429":
          $ref: "#/components/responses/TooManyRequests"
        default:
          $ref: "#/components/responses/Failure"
  /requests:
    post:
      tags: [Requests]
      operationId: submitRequest
      summary: Submit a bulk request
      description: |
        The request is validated at once, and gets its id whether it is accepted or rejected.

        The same `aisRequestId` with the same content, as XML or as JSON, returns the first answer. With
        other content it is a 409, so a corrected request needs a new one. A 503 means that ISZR could not
        be asked; nothing was stored, so send the request again later.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/BulkRequest"
          application/xml:
            schema:
              type: string
              format: binary
              description: A `BulkRequest` of the schema at `/schema`.
      responses:
        "202":
          description: The request is accepted, and on disk.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Receipt"
        "400":
          $ref: "#/components/responses/BadRequest"
        "403":
          $ref: "#/components/responses/Forbidden"
        "409":
          $ref: "#/components/responses/Conflict"
        default:
          $ref: "#/components/responses/Failure"
        "422":
          description: The request is rejected, for the reasons given.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Receipt"
    get:
      tags: [Requests]
      operationId: findRequest
      summary: Get a request's status by another id
      description: Give one of the two ids. The limit on polling applies.
      parameters:
        - name: aisRequestId
          in: query
          description: The AIS's own id.
          schema:
            type: string
        - name: dataMessageId
          in: query
          description: The id of the data message (dmID) that brought the request.
          schema:
            type: string
        - name: ais
          in: query
          description: The AIS, if the client is registered for several that use the same id.
          schema:
            type: integer
      responses:
        "200":
          description: The status.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Status"
        "400":
          $ref: "#/components/responses/BadRequest"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "409":
          $ref: "#/components/responses/Conflict"
        "429":
          $ref: "#/components/responses/TooManyRequests"
        default:
          $ref: "#/components/responses/Failure"
  /requests/{requestId}:
    get:
      tags: [Requests]
      operationId: getRequest
      summary: Get a request's status
      description: By default a client may ask ten times at once, and then once a second.
      parameters:
        - $ref: "#/components/parameters/RequestId"
      responses:
        "200":
          description: The status.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Status"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "429":
          $ref: "#/components/responses/TooManyRequests"
        default:
          $ref: "#/components/responses/Failure"
  /requests/{requestId}/cancel:
    post:
      tags: [Requests]
      operationId: cancelRequest
      summary: Cancel a request
      description: |
        Calls under way finish, and every waiting item ends with the error `CANCELLED`. The request then
        becomes `processed`, with a result as usual. Cancelling a finished request changes nothing.
      parameters:
        - $ref: "#/components/parameters/RequestId"
      responses:
        "200":
          description: The status.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Status"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "409":
          $ref: "#/components/responses/Conflict"
        default:
          $ref: "#/components/responses/Failure"
  /requests/{requestId}/parts/{part}:
    get:
      tags: [Results]
      operationId: getResultPart
      summary: Get a part of the result
      description: |
        The same bytes every time. A rejected request has one part, with its reasons. Before the request
        has finished this is a 409, and counts as polling.
      parameters:
        - $ref: "#/components/parameters/RequestId"
        - name: part
          in: path
          required: true
          description: From 1 to `parts`.
          schema:
            type: integer
            minimum: 1
        - name: format
          in: query
          description: By default XML if `Accept` names XML and not JSON, and otherwise JSON.
          schema:
            type: string
            enum: [json, xml]
      responses:
        "200":
          description: The part.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/ResultPart"
            application/xml:
              schema:
                type: string
                format: binary
                description: A `BulkResult` of the schema at `/schema`.
        "400":
          $ref: "#/components/responses/BadRequest"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "409":
          $ref: "#/components/responses/Conflict"
        "410":
          $ref: "#/components/responses/Gone"
        "429":
          $ref: "#/components/responses/TooManyRequests"
        default:
          $ref: "#/components/responses/Failure"
  /requests/{requestId}/summary:
    get:
      tags: [Results]
      operationId: getSummary
      summary: Count a request's items by outcome and code, and say why it waits
      description: The limit on polling applies.
      parameters:
        - $ref: "#/components/parameters/RequestId"
      responses:
        "200":
          description: The summary.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Summary"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "429":
          $ref: "#/components/responses/TooManyRequests"
        default:
          $ref: "#/components/responses/Failure"
  /requests/{requestId}/items:
    get:
      tags: [Results]
      operationId: listItems
      summary: List the items that have a result, each with its row
      description: |
        This works before the request has finished, and reading to the last page then counts as one poll.
        Items do not finish in order, so to see those that have finished since, start from the first page again.
        A rejected request has no items, and gets a 409.
      parameters:
        - $ref: "#/components/parameters/RequestId"
        - $ref: "#/components/parameters/Outcomes"
        - $ref: "#/components/parameters/Codes"
        - name: after
          in: query
          description: The `next` of the page before.
          schema:
            type: integer
            format: int64
            minimum: 0
        - name: limit
          in: query
          description: The most items in a page; by default 1000. A page also ends before it outgrows a part.
          schema:
            type: integer
            minimum: 1
            maximum: 5000
      responses:
        "200":
          description: A page of items, in the order of the rows.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/ItemPage"
        "400":
          $ref: "#/components/responses/BadRequest"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "409":
          $ref: "#/components/responses/Conflict"
        "410":
          $ref: "#/components/responses/Gone"
        "429":
          $ref: "#/components/responses/TooManyRequests"
        default:
          $ref: "#/components/responses/Failure"
  /requests/{requestId}/table:
    get:
      tags: [Results]
      operationId: getTable
      summary: Get the items that have a result as one table
      description: |
        A line for each item, with its row, its outcome and a column for each value in the answers. It holds no
        AIFO. Before the request has finished this counts as a poll, and without `soFar` is a 409.

        A security server passes 10 MiB by default. Put a larger table together from the pages of `items`, as
        the command `roadside bulk result` does.
      parameters:
        - $ref: "#/components/parameters/RequestId"
        - $ref: "#/components/parameters/Outcomes"
        - $ref: "#/components/parameters/Codes"
        - name: format
          in: query
          description: By default `csv`.
          schema:
            type: string
            enum: [csv, xlsx]
        - name: soFar
          in: query
          description: Accept a request that has not finished, and give its items so far.
          schema:
            type: boolean
      responses:
        "200":
          description: The table.
          content:
            text/csv:
              schema:
                type: string
                format: binary
                description: For a spreadsheet, in UTF-8 with a byte-order mark and with semicolons.
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet:
              schema:
                type: string
                format: binary
        "400":
          $ref: "#/components/responses/BadRequest"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "409":
          $ref: "#/components/responses/Conflict"
        "410":
          $ref: "#/components/responses/Gone"
        "429":
          $ref: "#/components/responses/TooManyRequests"
        default:
          $ref: "#/components/responses/Failure"
  /requests/{requestId}/retry:
    post:
      tags: [Results]
      operationId: retryItems
      summary: Make a new request from a finished one's failed items
      description: |
        The new request has the same header, control data and template, and its items keep their row numbers.
        The permissions are checked again, and a refusal is a 403.

        No item goes into more than one retry. If earlier retries have all the chosen items, the answer is the
        latest of them, so the call may be repeated safely. What fails again is retried from the new request.

        It is a 409 if the request has not finished, no item is chosen, a chosen item's row was not kept, or
        `aisRequestId` does not fit.
      parameters:
        - $ref: "#/components/parameters/RequestId"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/RetryOptions"
      responses:
        "202":
          description: The new request is accepted, and on disk.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Retry"
        "400":
          $ref: "#/components/responses/BadRequest"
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
  /schema:
    get:
      tags: [Requests]
      operationId: getSchema
      summary: Get the XSD of requests and results
      description: For a requester who sends or reads XML. Validate against it, or generate classes from it.
      responses:
        "200":
          description: The schema, in the namespace `urn:roadside:bulk:v1`.
          content:
            application/xml:
              schema:
                type: string
                format: binary
        "403":
          $ref: "#/components/responses/Forbidden"
        default:
          $ref: "#/components/responses/Failure"
components:
  securitySchemes:
    XRoadClient:
      type: apiKey
      in: header
      name: X-Road-Client
      description: The calling subsystem, exactly once. It must be registered for the request's OVM and AIS.
  parameters:
    RequestId:
      name: requestId
      in: path
      required: true
      description: The global transaction id that the request was given.
      schema:
        type: string
      example: 7c1f3e52-9a64-4d0b-8e27-5b3a6f90c4d1
    Outcomes:
      name: outcome
      in: query
      description: Only the items with one of these outcomes.
      schema:
        type: array
        maxItems: 4
        items:
          $ref: "#/components/schemas/OutcomeOfItem"
    Codes:
      name: code
      in: query
      description: Only the items with one of these codes, as the summary spells them.
      schema:
        $ref: "#/components/schemas/CodeList"
  responses:
    BadRequest:
      description: A parameter or a header is malformed.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: bad_request, cause: reference_invalid, message: give aisRequestId or dataMessageId}
    Forbidden:
      description: The client is not a registered requester.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: forbidden, cause: client_not_allowed, message: the client is not on this service's allow list}
    NotFound:
      description: There is no such request or part, or it is another requester's.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: not_found, cause: request_unknown, message: there is no such request}
    Conflict:
      description: The call does not fit the state of the request.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: conflict, cause: not_finished, message: the request has not finished yet}
    Gone:
      description: The result has been purged.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: gone, cause: content_purged, message: the result has been purged}
    TooManyRequests:
      description: The client polls too often, or has too much uploaded. Nothing was done.
      headers:
        Retry-After:
          description: Seconds to wait.
          schema:
            type: integer
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: too_many_requests, cause: polling_too_often, message: polling too often; ask again in 1 s}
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
    Upload:
      type: object
      required: [uploadId, bytes, expiresAt]
      properties:
        uploadId:
          type: string
          description: The SHA-256 of the piece, so uploading it again gives the same id.
        bytes:
          type: integer
          format: int64
        expiresAt:
          type: string
          format: date-time
      example:
        uploadId: 9f2c4e6a8b0d1f3a5c7e9b1d3f5a7c9e0b2d4f6a8c0e1b3d5f7a9c1e3b5d7f90
        bytes: 10485760
        expiresAt: "2026-03-03T08:00:00Z"
    BulkRequest:
      type: object
      required: [header, control]
      additionalProperties: false
      properties:
        header:
          $ref: "#/components/schemas/Header"
        control:
          $ref: "#/components/schemas/Control"
        template:
          type: string
          description: |
            Šablona, for ISSS only: the context's XML, in which {{column}} stands for a row's value.
            Placeholders may stand in text and in attribute values, and a value never becomes markup. {{aifo}}
            gives the local number of the subject's AIFO.
        data:
          $ref: "#/components/schemas/Data"
      example:
        header: {ovm: "99999994", agenda: X999, activity: XR1, ais: 999001, subject: Zkušební úřad, user: tester, purpose: Zkouška, aisRequestId: demo-1}
        control: {operation: read, target: ISSS, context: X999.Firma, subjectKind: company, dataItems: [ObchodniNazev]}
        template: <Dotaz xmlns="urn:example:firma"><Ico>{{ico}}</Ico><Rok>{{rok}}</Rok></Dotaz>
        data: {rows: "ico,rok\n99000008,2025\n99000016,2026\n"}
    Header:
      type: object
      description: Hlavička. Give either `ovm` or `spuu`.
      required: [agenda, activity, ais, subject, user, purpose, aisRequestId]
      additionalProperties: false
      properties:
        ovm:
          type: string
          pattern: "^[A-Za-z0-9][A-Za-z0-9._-]*$"
          x-want: ASCII letters and digits, with dots, hyphens or underscores after the first
          maxLength: 36
          description: The public authority (orgán veřejné moci).
        spuu:
          type: string
          pattern: "^[A-Za-z0-9][A-Za-z0-9._-]*$"
          x-want: ASCII letters and digits, with dots, hyphens or underscores after the first
          maxLength: 36
          description: The private user of data (soukromoprávní uživatel údajů).
        agenda:
          type: string
          pattern: "^[A-Za-z0-9][A-Za-z0-9._-]*$"
          x-want: ASCII letters and digits, with dots, hyphens or underscores after the first
          maxLength: 15
        activity:
          type: string
          pattern: "^[A-Za-z0-9][A-Za-z0-9._-]*$"
          x-want: ASCII letters and digits, with dots, hyphens or underscores after the first
          maxLength: 15
          description: Činnost; on eGON, AgendovaRole.
        ais:
          type: integer
          minimum: 1
          maximum: 9999999
        subject:
          type: string
          pattern: '^[^\x00-\x1f]*[^\x00-\x20][^\x00-\x1f]*$'
          x-want: one line that is not blank
          maxLength: 65
          description: Subjekt, for whose purposes the data are used. One line.
        user:
          type: string
          pattern: '^[^\x00-\x1f]*[^\x00-\x20][^\x00-\x1f]*$'
          x-want: one line that is not blank
          maxLength: 100
          description: Uživatel. One line.
        purpose:
          type: string
          pattern: '^[^\x00-\x1f]*[^\x00-\x20][^\x00-\x1f]*$'
          x-want: one line that is not blank
          maxLength: 255
          description: Důvod nebo účel. One line.
        aisRequestId:
          type: string
          pattern: '^[^\x00-\x1f]*[^\x00-\x20][^\x00-\x1f]*$'
          x-want: one line that is not blank
          maxLength: 100
          description: The AIS's own id of the request, unique within that AIS.
    Control:
      type: object
      description: Řídicí data.
      required: [operation, target, context, subjectKind, dataItems]
      additionalProperties: false
      properties:
        operation:
          type: string
          enum: [read, write]
        target:
          type: string
          enum: [ISSS, ISZR]
          description: ISZR can only be read.
        context:
          type: string
          pattern: "^[A-Za-z0-9][A-Za-z0-9._-]*$"
          x-want: ASCII letters and digits, with dots, hyphens or underscores after the first
          maxLength: 64
          description: |
            For ISSS the data context, such as A419.Drzitel. For ISZR it is ROB for people, or ROS for
            companies.
        subjectKind:
          type: string
          enum: [person, company]
          description: People are named in the column `aifo`, and companies in the column `ico`.
        dataItems:
          type: array
          items:
            $ref: "#/components/schemas/DataItem"
          minItems: 1
          maxItems: 200
          description: |
            Požadované údaje, which the permissions are checked for. ISSS adds the basic registers' items among them
            to its answer. An agenda's own, such as 999-1-1, are not asked of the registers.
        aifoStore:
          type: string
          pattern: "^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$"
          x-want: a UUID
          description: |
            The AIFO store (úložka AIFO) that holds the subjects. The column `aifo` then has its local numbers
            in place of AIFOs, and without `data` each of its entries is a row.
        aifoOutput:
          type: string
          enum: [map, store]
          description: |
            How AIFOs in answers come back: as a map in each item, which is the default, or as the id of a store
            for each item.
        delivery:
          type: string
          enum: [collect, push]
          description: |
            By default the requester collects the answers in the result. With `push`, ISSS delivers each straight to
            the requester, and the result has only the items' outcomes.
        publisher:
          type: integer
          minimum: 1
          maximum: 9999999
          description: |
            The code of the one AIS that ISSS is to ask (AisCilInfo). By default it asks all that publish the context.
    DataItem:
      type: string
      pattern: "^[A-Za-z0-9][A-Za-z0-9._-]*$"
      x-want: ASCII letters and digits, with dots, hyphens or underscores after the first
      maxLength: 64
    UploadId:
      type: string
      pattern: "^[0-9a-f]{64}$"
      x-want: 64 hexadecimal digits in lower case
    Data:
      type: object
      description: Datové věty. Give either `rows` or `uploads`.
      additionalProperties: false
      properties:
        rows:
          type: string
          description: CSV with a heading, a JSON array of records, or JSON Lines.
        uploads:
          type: array
          items:
            $ref: "#/components/schemas/UploadId"
          minItems: 1
          maxItems: 1000
          description: The pieces of such a file, in order. They are ids of uploads, never URLs.
        encoding:
          type: string
          pattern: "^[A-Za-z0-9][A-Za-z0-9._-]*$"
          x-want: ASCII letters and digits, with dots, hyphens or underscores after the first
          maxLength: 36
          description: Of the uploads, if it is none of UTF-8, UTF-16 and Windows-1250.
    Receipt:
      type: object
      description: The answer to a submission. A repeat gets the same one.
      required: [requestId, accepted, receivedAt, items]
      properties:
        requestId:
          type: string
          description: The global transaction id.
        aisRequestId:
          type: string
        accepted:
          type: boolean
        receivedAt:
          type: string
          format: date-time
        items:
          type: integer
          format: int64
          description: How many calls will be made.
        reasons:
          type: array
          items:
            $ref: "#/components/schemas/Reason"
          description: The first 1000 findings of the step that failed.
        reasonCount:
          type: integer
          description: How many findings there were in all.
        warnings:
          type: array
          items:
            type: string
          description: |
            Sentences for a person about what is valid in an accepted request, but may not be meant, such as a subject
            in several rows. They quote no value, and go when the request is purged.
      example: {requestId: 7c1f3e52-9a64-4d0b-8e27-5b3a6f90c4d1, aisRequestId: demo-1, accepted: true, receivedAt: "2026-03-02T08:00:00Z", items: 2}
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
    ResultPart:
      type: object
      required: [header, items]
      properties:
        header:
          $ref: "#/components/schemas/ResultHeader"
        reasons:
          type: array
          items:
            $ref: "#/components/schemas/Reason"
        items:
          type: array
          items:
            $ref: "#/components/schemas/Item"
          description: In the order of the rows.
      example:
        header:
          requestId: 7c1f3e52-9a64-4d0b-8e27-5b3a6f90c4d1
          aisRequestId: demo-1
          resultId: 89001819-13f1-4ab0-bb84-d3a9776cdd64
          processedAt: "2026-03-02T08:00:02Z"
          outcome: ok
          part: 1
          parts: 1
        items:
          - position: 1
            row: 2
            ico: "90000013"
            outcome: ok
            agendaZadostId: 52201ec1-ceff-4de8-bf67-7f2200000001
            answers: [{source: "999100", xml: "<Firma><ObchodniNazev>Zkušební s.r.o.</ObchodniNazev></Firma>"}]
    ResultHeader:
      type: object
      required: [requestId, processedAt, outcome, resultId, part, parts]
      properties:
        requestId:
          type: string
        aisRequestId:
          type: string
        processedAt:
          type: string
          format: date-time
        outcome:
          $ref: "#/components/schemas/Outcome"
        resultId:
          type: string
          description: The same in all parts.
        part:
          type: integer
        parts:
          type: integer
    Item:
      type: object
      description: The result of one row.
      required: [position, row, outcome, agendaZadostId]
      properties:
        position:
          type: integer
          format: int64
          description: From 1, without gaps.
        row:
          type: integer
          format: int64
          description: The line that it came from.
        outcome:
          type: string
          enum: [ok, warning, error, unknown]
          description: |
            `unknown` is a write, or a call in PUSH mode, that may have been carried out. It was not sent again.
            An `error` was not carried out.
        ico:
          type: string
        localAifo:
          type: integer
          description: The subject's local number in the call.
        agendaZadostId:
          type: string
          description: The id of the call that gave this result. Each attempt has an id of its own.
        gsbZadostId:
          type: string
          description: ISSS's id of the call, to which this item's AIFOs are tied.
        iszrZadostId:
          type: string
          description: ISZR's id of the call.
        code:
          type: string
          description: |
            The register's VysledekSubKod, or one of Roadside's: CANCELLED, NO_ANSWER, SOAP_FAULT, BAD_ANSWER,
            ANSWER_TOO_LARGE, AIFO_NOT_STORED, NO_NOTICE, NO_PUBLISHER, PART_WITHHELD.
        message:
          type: string
          description: The details of all the statuses in the reply.
        aifoMap:
          type: array
          items:
            $ref: "#/components/schemas/AifoLink"
          description: |
            MapaAifo: the AIFOs behind this answer's local numbers. Those numbers mean nothing in another item.
            A number that two publishers use for different people is only in the maps of their answers.
        aifoStore:
          type: string
          description: The id of the AIFO store that holds this item's map.
        answers:
          type: array
          items:
            $ref: "#/components/schemas/Answer"
    AifoLink:
      type: object
      required: [local]
      properties:
        local:
          type: integer
        aifo:
          type: string
        status:
          type: string
          description: Why there is no AIFO (prevodAifoStatus).
    Answer:
      type: object
      required: [source, xml]
      properties:
        source:
          type: string
          description: The publisher's AIS code, or ISSS, ISZR, ROB, ROS, RUIAN or ORG.
        xml:
          type: string
          description: The data, as the source gave them.
        part:
          type: string
          description: |
            Absent for the data that were asked for, which come first. Otherwise `register` for what was added from
            the basic registers, `files` for Soubory, `entities` for an element of EntitaInfo, or `other`.
        aifoMap:
          type: array
          items:
            $ref: "#/components/schemas/AifoLink"
          x-go-type-skip-optional-pointer: false
          description: |
            The source's own MapaAifo, which is given if the sources' local numbers clash. Where it is present, it
            takes the place of the item's.
        aifoStore:
          type: string
          description: The id of the AIFO store that holds the source's own map.
    OutcomeOfItem:
      type: string
      enum: [ok, warning, error, unknown]
    CodeList:
      type: array
      maxItems: 100
      items:
        type: string
        maxLength: 200
    Summary:
      type: object
      required: [groups, waits, itemsWithoutRow]
      properties:
        groups:
          type: array
          items:
            $ref: "#/components/schemas/Group"
          description: The items that have a result, by outcome and code. Empty once the result is purged.
        waits:
          type: array
          items:
            $ref: "#/components/schemas/Wait"
          description: What holds an unfinished request up, the weightiest first.
        itemsWithoutRow:
          type: integer
          format: int64
          description: How many items were finished by a version of Roadside that did not keep their rows.
        retryOf:
          type: string
          description: The request whose items this one retries, if any.
      example: {groups: [{outcome: ok, items: 38990}, {outcome: error, code: NENALEZENO, items: 10}], waits: [{reason: operator_pause, message: an operator has paused X999.Firma, since: "2026-03-02T08:30:00Z"}], itemsWithoutRow: 0}
    Group:
      type: object
      description: The items with one outcome and one code.
      required: [outcome, items]
      properties:
        outcome:
          $ref: "#/components/schemas/OutcomeOfItem"
        code:
          type: string
        items:
          type: integer
          format: int64
        retriedIn:
          type: string
          description: The request that retries these items, if any.
    Wait:
      type: object
      required: [reason, message]
      properties:
        reason:
          type: string
          description: |
            A word for programs: `not_validated`, `not_started`, `cancelling`, `finishing`, `system_down`,
            `publisher_down`, `operator_pause`, `no_processor`, `push_notices`, `unanswered_calls`, `shared_context`,
            `context_limit`, `total_limit` or `load_limit`. More may be added.
        message:
          type: string
        since:
          type: string
          format: date-time
        nextProbeAt:
          type: string
          format: date-time
          description: In an outage, when the next call tests whether it has ended.
    ItemPage:
      type: object
      required: [columns, items, finished, itemsWithoutRow]
      properties:
        columns:
          type: array
          items:
            type: string
          description: |
            The columns of the request's rows in their order, apart from the subject's. One that the template
            uses has the placeholder's name, and any other its own heading. No two are the same.
        items:
          type: array
          items:
            $ref: "#/components/schemas/JoinedItem"
        next:
          type: integer
          format: int64
          description: The `after` of the next page. Absent on the last.
        finished:
          type: boolean
          description: Whether the request had finished when the page was read.
        itemsWithoutRow:
          type: integer
          format: int64
          description: As in the summary.
      example:
        columns: []
        finished: true
        itemsWithoutRow: 0
        next: 1
        items:
          - rowKept: true
            result:
              position: 1
              row: 2
              ico: "90000013"
              outcome: ok
              agendaZadostId: 52201ec1-ceff-4de8-bf67-7f2200000001
              answers: [{source: "999100", xml: "<Firma><ObchodniNazev>Zkušební s.r.o.</ObchodniNazev></Firma>"}]
    JoinedItem:
      type: object
      required: [result, rowKept]
      properties:
        result:
          allOf:
            - $ref: "#/components/schemas/Item"
          x-go-type: bulk.Item
          x-go-type-import: {path: github.com/roadside-xroad/roadside/gen/bulk}
        rowKept:
          type: boolean
          description: False if the item was finished by a version that did not keep rows. It then has no `values`.
        values:
          type: array
          items:
            type: string
          description: The row's value in each of the page's `columns`. An AIFO among them is hidden as `***`.
    RetryOptions:
      type: object
      additionalProperties: false
      properties:
        aisRequestId:
          type: string
          pattern: '^[^\x00-\x1f]*[^\x00-\x20][^\x00-\x1f]*$'
          x-want: one line that is not blank
          maxLength: 100
          description: The AIS's id of the new request. By default it is the old one with `-retry1`, `-retry2` and so on.
        codes:
          $ref: "#/components/schemas/CodeList"
        includeUnknown:
          type: boolean
          description: Also take the items whose outcome is `unknown`. Each may then be carried out a second time.
      example: {codes: [CANCELLED]}
    Retry:
      type: object
      required: [requestId, aisRequestId, items, repeated, unknownLeft]
      properties:
        requestId:
          type: string
          description: The new request's global transaction id.
        aisRequestId:
          type: string
        items:
          type: integer
          format: int64
        repeated:
          type: boolean
          description: True if an earlier call made the request, and this one has changed nothing.
        unknownLeft:
          type: integer
          format: int64
          description: How many items with the outcome `unknown` are in no retry.
      example: {requestId: 0b6d2c1e-57f3-4a88-9c41-2e7a90d5f316, aisRequestId: demo-1-retry1, items: 10, repeated: false, unknownLeft: 0}
