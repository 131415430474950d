# Prometheus alert rules for Roadside. They expect a scrape job named roadside.
# Every node of a cluster reports the shared state, so give each installation a label "installation".
groups:
  - name: roadside
    rules:
      - alert: RoadsideDown
        expr: up{job="roadside"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot be scraped. Check the process, and the scrape's token."}
      - alert: RoadsideDatabaseUnreadable
        expr: roadside_service_readable == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot read its database. Run roadside doctor there."}
      - alert: RoadsideServerErrors
        expr: sum by (instance, listener) (rate(roadside_http_requests_total{status=~"5.."}[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The {{ $labels.listener }} listener of {{ $labels.instance }} keeps failing requests. Its log has the cause, such as a full disk."}
      # A concern brings its own severity. Those that another rule tells as well are left out.
      - alert: RoadsideConcern
        expr: |
          max by (installation, code, severity, subject) (roadside_concern{
            severity!="notice",
            code!~"copy_(stopped|stale|failing)|listing_failing|collector_(failing|not_polled)|(register|publisher|data_box|links)_down",
            code!~"outbox_stuck|dead_letters|peer_errors|receipts_overdue|messages_(rejected|undelivered)|state_unreadable"
          }) == 1
        for: 1m
        annotations: {summary: "{{ $labels.subject }} needs a person: {{ $labels.code }}. Run roadside status for the remedy."}

  - name: roadside-running-list
    rules:
      - alert: RoadsideMirrorStopped
        expr: max by (installation, election) (roadside_mirror_state{state="stopped"}) == 1
        labels: {severity: critical}
        annotations: {summary: "The provider contradicts the copy of {{ $labels.election }}. If the provider is right, resync."}
      - alert: RoadsideMirrorStale
        expr: |
          max by (installation, election) (roadside_mirror_state{state=~"starting|behind|failing"}) == 1
          or (time() - max by (installation, election) (roadside_mirror_synced_timestamp_seconds) > 60
            and max by (installation, election) (roadside_mirror_state{state="following"}) == 1)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "The copy of {{ $labels.election }} is not up to date. See roadside mirror status."}
      - alert: RoadsideMirrorCannotList
        expr: max by (installation) (roadside_mirror_listing_ok) == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "The provider's list of elections cannot be read. Run roadside doctor."}
      - alert: RoadsideCollectorStale
        expr: |
          max by (installation, election) (roadside_evoters_collector_state{state=~"starting|behind|failing|stopped"}) == 1
          or (time() - max by (installation, election) (roadside_evoters_collector_synced_timestamp_seconds) > 60
            and max by (installation, election) (roadside_evoters_collector_state{state="following"}) == 1)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "The facts of {{ $labels.election }} are not arriving from its collector."}

  - name: roadside-bulk-and-forms
    rules:
      - alert: RoadsideRegisterDown
        expr: min by (installation, system) (roadside_bulk_system_up) == 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.system }} is down. Bulk work waits, and resumes by itself."}
      - alert: RoadsidePublisherDown
        expr: min by (installation, context) (roadside_bulk_context_publisher_up) == 0
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "The publisher of {{ $labels.context }} is down. Its work waits, and resumes by itself."}
      - alert: RoadsideBulkRequestOld
        expr: time() - min by (installation, context) (roadside_bulk_context_oldest_timestamp_seconds) > 24 * 3600
        labels: {severity: warning}
        annotations: {summary: "A request in {{ $labels.context }} has waited for a day. Is the context paused, or no node a processor?"}
      - alert: RoadsideDataBoxDown
        expr: max by (installation) (roadside_bulk_data_box_up or roadside_forms_data_box_up) == 0
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "The data box cannot be polled. Run roadside doctor."}

  - name: roadside-messaging
    rules:
      - alert: RoadsideLinkDown
        expr: max by (installation, link) (roadside_messaging_link_up + roadside_messaging_link_paused) == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "The link {{ $labels.link }} to the broker is down. See roadside messaging links."}
      - alert: RoadsideOutboxStuck
        expr: time() - min by (installation) (roadside_messaging_outbox_oldest_timestamp_seconds) > 900
        labels: {severity: warning}
        annotations: {summary: "A message has waited 15 minutes to be sent. Its page in the console says why."}
      - alert: RoadsideDeadLetters
        expr: max by (installation) (roadside_messaging_dead_letters) > 0
        labels: {severity: warning}
        annotations: {summary: "Dead letters wait to be replayed or discarded."}
      - alert: RoadsidePeerErrors
        expr: max by (installation) (roadside_messaging_recent_errors) > 0
        labels: {severity: warning}
        annotations: {summary: "Peers have reported errors in the last 24 hours. See roadside messaging errors."}
      - alert: RoadsideReceiptsOverdue
        expr: max by (installation) (roadside_messaging_follow_ups{reason="overdue"}) > 0
        labels: {severity: warning}
        annotations: {summary: "Messages have had neither a receipt nor an error. Ask the receiver, and then resend or dismiss them."}
      - alert: RoadsideMessagesFailed
        expr: max by (installation, reason) (roadside_messaging_follow_ups{reason!="overdue"}) > 0
        labels: {severity: warning}
        annotations: {summary: "Messages are {{ $labels.reason }}. See roadside messaging search --follow-up {{ $labels.reason }}."}
      - alert: RoadsideCertificateExpiring
        expr: roadside_messaging_certificate_expiry_timestamp_seconds - time() < 28 * 24 * 3600
        labels: {severity: warning}
        annotations: {summary: "A messaging certificate on {{ $labels.instance }} ends within four weeks. See roadside messaging status."}
      - alert: RoadsideClockWrong
        expr: roadside_messaging_clock_ok == 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The clock of {{ $labels.instance }} is in doubt. See roadside messaging status."}
