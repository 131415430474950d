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
tags:
  - name: Look-ups
    description: Ask the copy who has e-voted.
  - name: Copies
    description: Watch, check, repair and erase the copy of each election.
  - name: Final list
    description: The list that the provider hands over once voting has ended.
paths:
  /status:
    get:
      tags: [Copies]
      operationId: getStatus
      x-role: viewer
      summary: Show how far each copy is
      description: Each copy's state and lag, and what needs a person.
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
      tags: [Look-ups]
      operationId: lookUpVoter
      x-role: app
      summary: Look up one voter
      description: |
        Answers from the local copy, also while the provider is down or a resync runs. Rely on `eVoted`
        only if the answer has no `doubts`.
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
      tags: [Look-ups]
      operationId: listFacts
      x-role: app
      summary: Read the facts after a number
      description: |
        Pass the last `seqNo` that you have as `after`, until `facts` is empty. Only a number that an
        operator has skipped is left out. A page that does not match the stored digests is a 500.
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
      tags: [Copies]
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
      tags: [Copies]
      operationId: startResync
      x-role: operator
      summary: Fetch the whole list anew
      description: |
        Builds a new copy beside the old one in the background, and switches in one step when it is
        complete. It carries on after a restart, and clears a stopped election. If a resync is already
        running, that one is returned. Facts that it removes or changes are kept until a purge, and a
        final list is then unloaded, since it belonged to the old list.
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
      tags: [Copies]
      operationId: getResync
      x-role: viewer
      summary: Show the latest resync
      description: Poll this after starting one. It is a 404 if the election has had none.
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
      tags: [Final list]
      operationId: loadFinalList
      x-role: operator
      summary: Load the final list
      description: |
        E-hääletanute lõplik nimekiri. Once the provider has ended the election, it decides who has
        e-voted, and the running list stays as history. Loading another one replaces it. POST does the
        same, and has options.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
      requestBody:
        required: true
        description: |
          The file as EHS hands it over (JSON with `election` and `onlinevoters`), or a table with an
          `idcode` column, as text or as a workbook. At most 64 MiB.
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
    post:
      tags: [Final list]
      operationId: submitFinalList
      x-role: operator
      summary: Compare or load a final list
      description: |
        Send the file with `dryRun` first, and look at the differences. Without it, the list is loaded as by PUT.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
        - name: dryRun
          in: query
          description: Only compare the list with the running list, and change nothing.
          schema:
            type: boolean
        - name: electionInFile
          in: query
          description: What the file calls this election, if that is not its id.
          schema:
            type: string
        - name: votingHasEnded
          in: query
          description: |
            Let the list decide although the provider has not ended the election, as when it has been
            shut down. It stops deciding if another vote arrives.
          schema:
            type: boolean
      requestBody:
        required: true
        description: The file, as for PUT.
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
        "200":
          description: The list's differences from the running list.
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
    delete:
      tags: [Final list]
      operationId: unloadFinalList
      x-role: operator
      summary: Unload the final list
      description: Look-ups follow the running list again. It is a 404 if no final list is loaded.
      parameters:
        - $ref: "#/components/parameters/ElectionId"
      responses:
        "204":
          description: The list was unloaded.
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
  /elections/{electionId}/skip:
    post:
      tags: [Copies]
      operationId: skipNumber
      x-role: operator
      summary: Go past a number that has no usable fact
      description: |
        For a copy whose provider counts a number but never hands out a usable fact for it. The provider
        is asked once more first. From then on no look-up in the running list gives a "no" without a doubt.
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
        "410":
          $ref: "#/components/responses/Gone"
        default:
          $ref: "#/components/responses/Failure"
  /elections/{electionId}/reconciliation:
    get:
      tags: [Final list]
      operationId: getReconciliation
      x-role: operator
      summary: Compare the loaded final list with the running list
      description: The same differences that loading gave. It is a 404 while no list is loaded.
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
      tags: [Copies]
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
        - name: removed
          in: query
          description: Erase only the facts that resyncs have removed, and keep the copy.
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
          example: {code: conflict, cause: election_not_ended, message: the provider has not ended election RK_2023}
    Gone:
      description: The election's data has been purged.
      content:
        application/json:
          schema:
            $ref: "#/components/schemas/Error"
          example: {code: gone, cause: election_gone, message: election RK_2023 has been purged}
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
            A stable word for the cause, such as `election_unknown`. The manual's page on errors lists them.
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
        concerns:
          type: array
          description: Absent if there are none.
          items:
            $ref: "#/components/schemas/Concern"
      example:
        listedAt: "2026-03-02T08:00:00Z"
        elections:
          - name: RK_2023
            state: following
            lastSeqNo: 54002
            providerLastSeqNo: 54002
            lag: 0
            syncedAt: "2026-03-02T08:00:00Z"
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
        obstacle:
          type: integer
          format: int64
          description: The number that the provider counts but gives no usable fact for, while there is one.
        skipped:
          type: integer
          format: int64
          description: How many numbers an operator has gone past. Absent if there are none.
      example: {name: RK_2023, state: following, lastSeqNo: 54002, providerLastSeqNo: 54002, lag: 0, syncedAt: "2023-03-01T10:15:00Z"}
    VoterQuery:
      type: object
      required: [idCode]
      additionalProperties: false
      properties:
        idCode:
          type: string
          pattern: "^[0-9]{11}$"
          x-want: 11 digits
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
          description: Which list decided `eVoted`. The final list does once it is loaded and voting has ended.
        copy:
          $ref: "#/components/schemas/Election"
        votes:
          type: array
          description: Each of the voter's e-votes in the running list, whatever the final list says.
          items:
            $ref: "#/components/schemas/Fact"
        doubts:
          type: array
          description: Why `eVoted` may be wrong. Absent if the answer is sound.
          items:
            $ref: "#/components/schemas/Doubt"
        removedVotes:
          type: array
          description: The voter's facts that a resync has removed from the copy. Absent if there are none.
          items:
            $ref: "#/components/schemas/Fact"
      example:
        election: RK_2023
        idCode: "10001010013"
        eVoted: false
        basis: running-list
        votes: []
        copy:
          name: RK_2023
          state: following
          lastSeqNo: 54002
          providerLastSeqNo: 54002
          lag: 0
          syncedAt: "2026-03-02T08:00:00Z"
    Doubt:
      type: object
      required: [code, message]
      properties:
        code:
          type: string
          description: |
            A stable word. Later releases may add more, so treat any doubt as a reason not to rely on the answer.

            - `copy_incomplete`: the copy lacks facts, or its last poll failed.
            - `copy_stale`: it was last found complete over a minute ago.
            - `copy_stopped`: the provider's list contradicts it.
            - `copy_damaged`: its stored facts do not match their digests.
            - `numbers_skipped`: an operator has gone past a number, whose voter is unknown.
            - `vote_removed`: the voter had a fact that a resync removed.
            - `final_list_missing`: voting has ended, and the last votes reach only the final list.
            - `final_list_disagrees`: a final list that does not decide for this voter says otherwise.
            - `final_list_overtaken`: votes arrived after the final list was loaded.
            - `code_invalid`: nobody can have the personal code, so it is probably mistyped.
        message:
          type: string
          description: The doubt, for people.
      example: {code: copy_stale, message: the copy was last found complete 2m10s ago}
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
      example:
        election: RK_2023
        generation: 1
        lastSeqNo: 54001
        facts:
          - seqNo: 54001
            idCode: "10001010013"
            voterName: NÄIDIS ESIMENE
            kovCode: "0068"
            electoralDistrictNo: 4
            receivedAt: "2026-03-02T08:00:00Z"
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
        finalListUnloaded:
          type: boolean
          description: Present and true if the resync unloaded the final list.
      example: {election: RK_2023, state: running, fetched: 12000, startedAt: "2026-03-02T08:00:00Z"}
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
        pending:
          type: boolean
          description: Present and true if this list does not decide look-ups, as before the end of voting or after a dry run.
        warnings:
          type: array
          description: What is probably a mistake, such as a list that comes before the end. Absent if there is none.
          items:
            type: string
      example: {election: RK_2023, finalVoters: 312181, onlyInFinal: ["10001010013"], onlyInRunning: []}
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
