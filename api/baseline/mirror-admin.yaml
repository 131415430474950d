openapi: 3.0.3
info:
  title: Running list, the mirror's API
  version: 1.0.0
  license:
    name: MIT
    url: https://opensource.org/license/mit
  description: |
    How the election information system (VIS3) and its operators use the local copy of the running
    list: look up a voter, read facts, check the copy, fetch it anew, and load the final list. It is
    served on the admin listener. Personal codes travel in bodies, never in URLs.
servers:
  - url: /admin/mirror/v1
security:
  - AdminToken: []
paths:
  /status:
    get:
      operationId: getStatus
      x-role: viewer
      summary: Show how far each copy is
      responses:
        "200":
          description: The status.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Status"
        "401":
          $ref: "#/components/responses/Unauthorized"
        default:
          $ref: "#/components/responses/Failure"
  /elections/{electionId}/lookup:
    post:
      operationId: lookUpVoter
      x-role: app
      summary: Look up one voter
      description: |
        Answers from the local copy, also while the provider is down or a resync runs. Before relying on
        a "no" from the running list, see in `copy` whether the state is `following`.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/VoterQuery"
            example: {idCode: "10001010013"}
      responses:
        "200":
          description: What is known of the voter. Somebody who has not e-voted is a 200 as well.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Voter"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "410":
          $ref: "#/components/responses/Gone"
        default:
          $ref: "#/components/responses/Failure"
  /elections/{electionId}/facts:
    get:
      operationId: listFacts
      x-role: app
      summary: Read the facts after a number
      description: Pass the last `seqNo` that you have as `after`, until `facts` is empty.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
        - name: after
          in: query
          description: Facts with a greater number are returned; by default all.
          schema:
            type: integer
            format: int64
            minimum: 0
          example: 54000
        - name: limit
          in: query
          description: The most facts to return; by default 1000.
          schema:
            type: integer
            format: int64
            minimum: 1
            maximum: 10000
      responses:
        "200":
          description: The facts, in order.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/FactPage"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "410":
          $ref: "#/components/responses/Gone"
        default:
          $ref: "#/components/responses/Failure"
  /elections/{electionId}/verify:
    post:
      operationId: verifyCopy
      x-role: operator
      summary: Compare the copy with the provider's list
      description: |
        Hashes the stored facts afresh and compares digests with the provider, or reads its list again
        if it has no digests. A difference stops the election until a resync.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
      responses:
        "200":
          description: The verdict, either way.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Verification"
        "401":
          $ref: "#/components/responses/Unauthorized"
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
  /elections/{electionId}/resync:
    post:
      operationId: startResync
      x-role: operator
      summary: Fetch the whole list anew
      description: |
        Builds a new copy beside the old one in the background, and switches in one step when it is
        complete. It carries on after a restart, and clears a stopped election. If a resync is already
        running, that one is returned.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
      responses:
        "202":
          description: The resync has been accepted. Follow it with GET.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Resync"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        default:
          $ref: "#/components/responses/Failure"
    get:
      operationId: getResync
      x-role: viewer
      summary: Show the latest resync
      parameters:
        - $ref: "#/components/parameters/ElectionId"
      responses:
        "200":
          description: Its progress or, once it has finished, what it changed.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Resync"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "404":
          $ref: "#/components/responses/NotFound"
        default:
          $ref: "#/components/responses/Failure"
  /elections/{electionId}/final-list:
    put:
      operationId: loadFinalList
      x-role: operator
      summary: Load the final list
      description: |
        E-hääletanute lõplik nimekiri. From now on it decides who has e-voted; the running list stays
        as history. Loading another one replaces it.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
      requestBody:
        required: true
        description: |
          The file as EHS hands it over (JSON with `election` and `onlinevoters`), or a table with an
          `idcode` column, in UTF-8 or UTF-16. At most 64 MiB.
        content:
          "*/*":
            schema:
              type: string
              format: binary
      responses:
        "200":
          description: The list was loaded. These are its differences from the running list.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Reconciliation"
        "400":
          $ref: "#/components/responses/BadRequest"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "410":
          $ref: "#/components/responses/Gone"
        default:
          $ref: "#/components/responses/Failure"
  /elections/{electionId}/reconciliation:
    get:
      operationId: getReconciliation
      x-role: operator
      summary: Compare the loaded final list with the running list
      parameters:
        - $ref: "#/components/parameters/ElectionId"
      responses:
        "200":
          description: The differences as they are now.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Reconciliation"
        "401":
          $ref: "#/components/responses/Unauthorized"
        "403":
          $ref: "#/components/responses/Forbidden"
        "404":
          $ref: "#/components/responses/NotFound"
        "410":
          $ref: "#/components/responses/Gone"
        default:
          $ref: "#/components/responses/Failure"
  /elections/{electionId}/purge:
    post:
      operationId: purgeCopy
      x-role: operator
      summary: Erase an election's personal data
      description: |
        Removes the copy and the final list, and rewrites the database's files so that no trace of them
        is left. The election is not fetched again, unless by a resync. Repeat the call if it fails.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
        - name: force
          in: query
          description: Purge although the provider has not ended the election.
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
      description: The election's id, as the provider lists it.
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
          example: {code: bad_request, message: "idCode: want 11 digits"}
    Unauthorized:
      description: The bearer token is missing or unknown.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: unauthorized, message: send an admin token as a bearer token}
    Forbidden:
      description: The token's role does not allow this.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: forbidden, message: this needs the role operator}
    NotFound:
      description: The election, or what was asked of it, is unknown.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: not_found, message: election RK_2032 is unknown}
    Conflict:
      description: The request does not fit the present state. Nothing was changed.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: conflict, message: election RK_2023 is closed}
    Gone:
      description: The election's data has been purged.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: gone, message: election RK_2023 has been purged}
    Failure:
      description: Any other failure, such as 413 for a body over the limit, 500 or 503.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: internal, message: the request failed; the cause is in the log}
  schemas:
    Error:
      type: object
      required: [code, message]
      properties:
        code:
          type: string
          description: A word for programs, such as `bad_request`, `not_found` or `conflict`.
        message:
          type: string
          description: The cause, for people. It holds no personal data.
        details:
          type: array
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
        message:
          type: string
    Status:
      type: object
      required: [elections]
      properties:
        listedAt:
          type: string
          format: date-time
          description: When the provider last gave its list of elections.
        listError:
          type: string
          description: What was wrong with the latest request for that list, if anything.
        elections:
          type: array
          items:
            $ref: "#/components/schemas/Election"
    Election:
      type: object
      required: [name, state, lastSeqNo, providerLastSeqNo, lag]
      properties:
        name:
          type: string
        state:
          type: string
          enum: [starting, following, behind, failing, stopped, ended, purged]
          description: |
            `behind`: the provider counts facts that it does not hand out yet. `failing`: it cannot be
            reached, or its answers are unusable. `stopped`: its list contradicts the copy, and only a
            resync goes on. `ended`: it no longer offers the election.
        lastSeqNo:
          type: integer
          format: int64
          description: The last number stored.
        providerLastSeqNo:
          type: integer
          format: int64
          description: The provider's last number, when it last said.
        lag:
          type: integer
          format: int64
          description: How many facts are known to be missing.
        syncedAt:
          type: string
          format: date-time
          description: When the copy was last found complete.
        detail:
          type: string
          description: The cause of any state but `following`.
        finalListLoadedAt:
          type: string
          format: date-time
      example: {name: RK_2023, state: following, lastSeqNo: 54002, providerLastSeqNo: 54002, lag: 0, syncedAt: "2023-03-01T10:15:00Z"}
    VoterQuery:
      type: object
      required: [idCode]
      additionalProperties: false
      properties:
        idCode:
          type: string
          pattern: "^[0-9]{11}$"
    Voter:
      type: object
      required: [election, idCode, eVoted, basis, votes, copy]
      properties:
        election:
          type: string
        idCode:
          type: string
        eVoted:
          type: boolean
          description: Whether the voter counts as having e-voted.
        basis:
          type: string
          enum: [running-list, final-list]
          description: Which list decided `eVoted`. Once the final list is loaded, that one does.
        copy:
          $ref: "#/components/schemas/Election"
        votes:
          type: array
          description: Each of the voter's e-votes in the running list, whatever the final list says.
          items:
            $ref: "#/components/schemas/Fact"
    Fact:
      type: object
      required: [seqNo, idCode, voterName, kovCode, electoralDistrictNo, receivedAt]
      properties:
        seqNo:
          type: integer
          format: int64
        idCode:
          type: string
        voterName:
          type: string
        kovCode:
          type: string
        electoralDistrictNo:
          type: integer
          format: int64
        receivedAt:
          type: string
          format: date-time
          description: When the mirror first stored this fact. It is not the time of the vote.
      example: {seqNo: 54001, idCode: "10001010013", voterName: NÄIDIS ESIMENE, kovCode: "0068", electoralDistrictNo: 4, receivedAt: "2023-03-01T10:14:59Z"}
    FactPage:
      type: object
      required: [election, generation, lastSeqNo, facts]
      properties:
        election:
          type: string
        generation:
          type: integer
          format: int64
          description: Changes when a resync replaces the copy. Then read again from 0.
        lastSeqNo:
          type: integer
          format: int64
          description: The last number stored.
        facts:
          type: array
          items:
            $ref: "#/components/schemas/Fact"
    Verification:
      type: object
      required: [election, identical, lastSeqNo, providerLastSeqNo, method, requests]
      properties:
        election:
          type: string
        identical:
          type: boolean
          description: Whether every stored fact is the provider's. The provider may have more.
        firstDifference:
          type: integer
          format: int64
          description: The first number at which the two differ, if they do.
        lastSeqNo:
          type: integer
          format: int64
        providerLastSeqNo:
          type: integer
          format: int64
        method:
          type: string
          enum: [digest, reread]
        requests:
          type: integer
          format: int64
          description: How many requests to the provider it took.
      example: {election: RK_2023, identical: true, lastSeqNo: 54002, providerLastSeqNo: 54002, method: digest, requests: 2}
    Resync:
      type: object
      required: [election, state, startedAt, fetched]
      properties:
        election:
          type: string
        state:
          type: string
          enum: [running, failed, finished]
          description: A failed resync left the old copy in use. Starting it again resumes it.
        startedAt:
          type: string
          format: date-time
        fetched:
          type: integer
          format: int64
          description: The last number in the new copy.
        detail:
          type: string
          description: Why it failed, or what is holding it up.
        changes:
          $ref: "#/components/schemas/Changes"
    Changes:
      type: object
      description: How the new copy differs from the old.
      required: [unchanged, changed, added, removed, changedSeqNos]
      properties:
        unchanged:
          type: integer
          format: int64
        changed:
          type: integer
          format: int64
        added:
          type: integer
          format: int64
        removed:
          type: integer
          format: int64
        changedSeqNos:
          type: array
          description: The first 100 numbers whose fact changed.
          items:
            type: integer
            format: int64
      example: {unchanged: 54000, changed: 2, added: 7, removed: 0, changedSeqNos: [54001, 54002]}
    Reconciliation:
      type: object
      required: [election, finalVoters, onlyInFinal, onlyInRunning]
      properties:
        election:
          type: string
        finalVoters:
          type: integer
          format: int64
          description: How many people the final list names.
        onlyInFinal:
          type: array
          description: Personal codes of people who have e-voted although the running list lacks them.
          items:
            type: string
        onlyInRunning:
          type: array
          description: Personal codes of people whose e-vote does not count.
          items:
            type: string
      example: {election: RK_2023, finalVoters: 312181, onlyInFinal: ["10001010013"], onlyInRunning: []}
