openapi: 3.0.3
info:
  title: Running list, the provider's admin API
  version: 1.0.0
  license:
    name: MIT
    url: https://opensource.org/license/mit
  description: |
    How the e-voting system (EHS) and its operators fill the running list: open an election, record
    each e-vote, close the election, purge it. It is served on the admin listener, never through
    X-Road.
servers:
  - url: /admin/evoters/v1
security:
  - AdminToken: []
tags:
  - name: Elections
    description: Open an election before the first vote, and close and purge it after the last.
  - name: Facts
    description: Record the e-votes.
paths:
  /elections:
    get:
      tags: [Elections]
      operationId: listElections
      x-role: viewer
      summary: List all elections
      description: Each with its state and its last number, and what needs a person.
      responses:
        "200":
          description: The elections in every state, oldest first.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Elections"
        "401":
          $ref: "#/components/responses/Unauthorized"
        default:
          $ref: "#/components/responses/Failure"
  /elections/{electionId}:
    get:
      tags: [Elections]
      operationId: getElection
      x-role: viewer
      summary: Get one election
      description: Its state and its last number. A closed or purged election is found too.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
      responses:
        "200":
          description: The election.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Election"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "404":
          $ref: "#/components/responses/NotFound"
        default:
          $ref: "#/components/responses/Failure"
  /elections/{electionId}/open:
    post:
      tags: [Elections]
      operationId: openElection
      x-role: operator
      summary: Open an election
      description: |
        Creates the election, or offers a closed one again with its numbers continuing. Opening an
        open election changes nothing. A purged one cannot be opened.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
      responses:
        "200":
          description: The open election.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Election"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "409":
          $ref: "#/components/responses/Conflict"
        default:
          $ref: "#/components/responses/Failure"
  /elections/{electionId}/close:
    post:
      tags: [Elections]
      operationId: closeElection
      x-role: operator
      summary: Close an election
      description: |
        The election leaves the list and consumers get 410 at once, so let them fetch the last facts
        first; `warning` tells if they have not. The facts stay stored.
        Closing it again changes nothing.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
      responses:
        "200":
          description: The closed election.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Election"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        default:
          $ref: "#/components/responses/Failure"
  /elections/{electionId}/purge:
    post:
      tags: [Elections]
      operationId: purgeElection
      x-role: operator
      summary: Erase an election's facts
      description: |
        Removes the facts of an election that is no longer offered, and rewrites the database's files
        so that no trace of them is left. Repeat the call if it fails.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
        - name: forget
          in: query
          description: Also remove the election itself, so that its id can start again from 1.
          schema:
            type: boolean
      responses:
        "200":
          description: The purged election.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Election"
        "400":
          $ref: "#/components/responses/BadRequest"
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
  /elections/{electionId}/facts:
    post:
      tags: [Facts]
      operationId: recordFacts
      x-role: app
      x-log-failures-only: true
      summary: Record one e-vote or many
      description: |
        Gives the facts the next numbers, in the order sent, all or none. They are on disk when the
        answer leaves. After a time-out or a 5xx, send the same request again: the key makes that safe.
        A successful call is not logged, because its time would be the time of the vote.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
        - name: Idempotency-Key
          in: header
          required: true
          description: |
            Unique to this request within the election. The same key with the same facts returns the
            first numbers; with other facts it is a 409. A voter who votes again needs a new key.
          schema:
            type: string
            minLength: 1
            maxLength: 255
          example: 0b8f6c1e-52d4-4a37-9c60-7e1f3a9d2b45
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/NewFacts"
            example:
              facts:
                - {idCode: "10001010013", voterName: NÄIDIS ESIMENE, kovCode: "0068", electoralDistrictNo: 4}
      responses:
        "200":
          description: The key was used before, with the same facts. Nothing was added.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Recording"
        "201":
          description: The facts were recorded.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Recording"
        "400":
          $ref: "#/components/responses/BadRequest"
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
  /elections/{electionId}/skip:
    post:
      tags: [Facts]
      operationId: skipNumber
      x-role: operator
      summary: Go past a number that has no usable fact
      description: |
        For an election whose collector counts a number but never hands out a usable fact for it. The
        number stays without a fact for good, and later facts keep the collector's numbers. Each
        consumer then has to go past it too.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
        - name: seqNo
          in: query
          required: true
          description: The number that holds the list up. Any other is refused with a 409.
          schema:
            type: integer
            format: int64
            minimum: 1
          example: 2503
      responses:
        "200":
          description: The number was skipped.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Skip"
        "400":
          $ref: "#/components/responses/BadRequest"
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
    ElectionId:
      name: electionId
      in: path
      required: true
      description: "The election's id: at most 100 bytes, and safe in a path."
      schema:
        type: string
      example: RK_2023
  responses:
    BadRequest:
      description: The request is malformed. Nothing was stored.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: bad_request, cause: body_invalid, message: "idCode: want 11 digits"}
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
      description: The election, or what was asked of it, is unknown.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: not_found, cause: election_unknown, message: election RK_2032 is unknown}
    Conflict:
      description: The request does not fit the present state. Nothing was changed.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: conflict, cause: election_closed, message: election RK_2023 is closed}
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
            A stable word for the cause, such as `election_closed`. The manual's page on errors lists them.
            More may come, so go by `code` when you meet one that you do not know.
        message:
          type: string
          description: The cause, for people. Its wording may change, and it holds no personal data.
        details:
          type: array
          description: The values at fault.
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
    Elections:
      type: object
      required: [elections]
      properties:
        elections:
          type: array
          items:
            $ref: "#/components/schemas/Election"
        concerns:
          type: array
          description: Absent if there are none.
          items:
            $ref: "#/components/schemas/Concern"
      example: {elections: [{name: RK_2023, state: open, lastSeqNo: 54002}]}
    Election:
      type: object
      required: [name, state, lastSeqNo]
      properties:
        name:
          type: string
        state:
          type: string
          enum: [open, closed, purged, forgotten]
          description: Only an open election is offered to consumers. `forgotten` is the answer to a purge with `forget`.
        lastSeqNo:
          type: integer
          format: int64
        collector:
          $ref: "#/components/schemas/Collector"
        skipped:
          type: integer
          format: int64
          description: How many numbers an operator has gone past. Absent if there are none.
        warning:
          type: string
          description: |
            Only in the answer to an open, a close or a purge that was carried out but may be a mistake:
            another election has nearly the same id, or a consumer has not fetched all facts.
      example: {name: RK_2023, state: open, lastSeqNo: 54002}
    Collector:
      type: object
      description: Present if the election takes its facts from an IVXV collector.
      required: [state, lastSeqNo]
      properties:
        state:
          type: string
          enum: [starting, following, behind, failing, stopped, ended]
          description: |
            `behind`: the collector counts facts that it does not hand out yet. `stopped`: its facts
            contradict the stored ones. `ended`: it answers VOTING_END.
        lastSeqNo:
          type: integer
          format: int64
          description: The collector's last number, when it last said.
        syncedAt:
          type: string
          format: date-time
          description: When Roadside last held everything that the collector had counted.
        staleSeconds:
          type: number
          format: double
          description: The time since `syncedAt`. Absent once voting has ended.
        servedUntil:
          type: string
          format: date-time
          description: When the election stops being offered, once voting has ended.
        detail:
          type: string
          description: The cause of any state but `following`.
        obstacle:
          type: integer
          format: int64
          description: The number that the collector counts but gives no usable fact for, while there is one.
    NewFacts:
      type: object
      required: [facts]
      additionalProperties: false
      properties:
        facts:
          type: array
          minItems: 1
          maxItems: 10000
          items:
            $ref: "#/components/schemas/NewFact"
    NewFact:
      type: object
      required: [idCode, voterName, kovCode, electoralDistrictNo]
      additionalProperties: false
      properties:
        idCode:
          type: string
          pattern: "^[0-9]{11}$"
          x-want: 11 digits
          description: The personal code (isikukood). A wrong check digit only gives a warning.
        voterName:
          type: string
          minLength: 1
          maxLength: 200
          description: Given names and surname, without control characters. It is stored trimmed, in Unicode form NFC.
        kovCode:
          type: string
          pattern: "^([0-9]{4}|FOREIGN)$"
          x-want: 4 digits, or FOREIGN
          description: The EHAK code of the voter's municipality, or `FOREIGN` for a voter who lives abroad.
        electoralDistrictNo:
          type: integer
          format: int64
          minimum: 0
          maximum: 9999
    Recording:
      type: object
      required: [election, firstSeqNo, lastSeqNo, added, warnings]
      properties:
        election:
          type: string
        firstSeqNo:
          type: integer
          format: int64
        lastSeqNo:
          type: integer
          format: int64
        added:
          type: integer
          format: int64
          description: How many facts this call added; 0 for a repeat.
        warnings:
          type: array
          description: The first 20 facts with a wrong check digit. They were recorded all the same.
          items:
            $ref: "#/components/schemas/Detail"
      example: {election: RK_2023, firstSeqNo: 54003, lastSeqNo: 54003, added: 1, warnings: []}
    Skip:
      type: object
      required: [election, seqNo, skippedAt, cause]
      properties:
        election:
          type: string
        seqNo:
          type: integer
          format: int64
        skippedAt:
          type: string
          format: date-time
        cause:
          type: string
          description: What held the list up at the number.
      example:
        election: RK_2023
        seqNo: 2503
        skippedAt: "2026-03-02T08:00:00Z"
        cause: the number is counted but has no fact
    Concern:
      type: object
      description: Something that needs a person, or that an operator has decided. `roadside status` shows the same.
      required: [code, severity, subject, summary, remedy]
      properties:
        code:
          type: string
          description: A stable word for the kind of trouble. Later releases may add more.
        severity:
          type: string
          description: "`critical`, `warning`, or `notice`, which needs nobody."
        subject:
          type: string
          description: What it is about, such as an election.
        summary:
          type: string
        cause:
          type: string
        since:
          type: string
          format: date-time
        remedy:
          type: string
