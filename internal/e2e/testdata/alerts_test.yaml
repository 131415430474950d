# For promtool: a mirror that nobody runs still says "following", and must be noticed all the same.
rule_files: [../../../packaging/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'roadside_mirror_state{instance="a", election="LIVE", state="following"}', values: 1x10}
      - {series: 'roadside_mirror_synced_timestamp_seconds{instance="a", election="LIVE"}', values: 0+60x10}
      - {series: 'roadside_mirror_state{instance="a", election="OVER", state="ended"}', values: 1x10}
      - {series: 'roadside_mirror_synced_timestamp_seconds{instance="a", election="OVER"}', values: 0x10}
      - {series: 'roadside_mirror_state{instance="a", election="LEFT", state="following"}', values: 1x10}
      - {series: 'roadside_mirror_state{instance="b", election="LEFT", state="following"}', values: 1x10}
      - {series: 'roadside_mirror_synced_timestamp_seconds{instance="a", election="LEFT"}', values: 0x10}
      - {series: 'roadside_messaging_link_up{instance="a", link="outbox"}', values: 0x10}
      - {series: 'roadside_messaging_link_paused{instance="a", link="outbox"}', values: 1x10}
      - {series: 'roadside_concern{instance="a", code="final_list_early", severity="warning", subject="LIVE"}', values: 1x10}
      - {series: 'roadside_concern{instance="b", code="final_list_early", severity="warning", subject="LIVE"}', values: 1x10}
      - {series: 'roadside_concern{instance="a", code="copy_numbers_skipped", severity="notice", subject="LIVE"}', values: 1x10}
      - {series: 'roadside_concern{instance="a", code="copy_stale", severity="warning", subject="LEFT"}', values: 1x10}
    alert_rule_test:
      - eval_time: 9m
        alertname: RoadsideConcern
        exp_alerts:
          - exp_labels: {severity: warning, code: final_list_early, subject: LIVE}
            exp_annotations: {summary: "LIVE needs a person: final_list_early. Run roadside status for the remedy."}
      - eval_time: 9m
        alertname: RoadsideMirrorStale
        exp_alerts:
          - exp_labels: {severity: critical, election: LEFT}
            exp_annotations: {summary: The copy of LEFT is not up to date. See roadside mirror status.}
      - {eval_time: 9m, alertname: RoadsideLinkDown, exp_alerts: []}
  # A data box that serves only forms has a metric of its own, and the time-stamp service has only its concern.
  - interval: 1m
    input_series:
      - {series: 'roadside_forms_data_box_up{instance="a"}', values: 0x40}
      - {series: 'roadside_concern{instance="a", code="data_box_down", severity="critical", subject="data box"}', values: 1x40}
      - {series: 'roadside_concern{instance="a", code="time_stamp_down", severity="critical", subject="time-stamp service"}', values: 1x40}
    alert_rule_test:
      - eval_time: 35m
        alertname: RoadsideDataBoxDown
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: The data box cannot be polled. Run roadside doctor.}
      - eval_time: 35m
        alertname: RoadsideConcern
        exp_alerts:
          - exp_labels: {severity: critical, code: time_stamp_down, subject: time-stamp service}
            exp_annotations: {summary: "time-stamp service needs a person: time_stamp_down. Run roadside status for the remedy."}
