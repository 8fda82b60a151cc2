"""Logs and metrics."""

import json

from prometheus_client.parser import text_string_to_metric_families

from tests.service.caller import WEEK, Caller, eventually


def total(caller, name, **labels):
    families = text_string_to_metric_families(caller.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def test_metrics_add_up_across_processes(service, tms):
    def counts():
        return (
            total(tms, "railplan_http_request_duration_seconds_count", route="/v1/check"),
            total(tms, "railplan_jobs_ended_total", kind="wagon_allocation", outcome="optimal"),
            total(tms, "railplan_solve_seconds_count"),
        )

    before = counts()
    for _ in range(20):  # each on a new connection, which either API process may take
        Caller(service.url, "old-key-1").post("/v1/check", json=WEEK)
    tms.ended(tms.submit())
    assert [now - then for now, then in zip(counts(), before, strict=True)] == [20, 1, 1]
    assert total(tms, "railplan_workers") == 1
    assert total(tms, "railplan_queue_depth") == total(tms, "railplan_queue_age_seconds") == 0


def test_logs_are_json_that_ties_a_request_to_its_job_and_holds_no_key(service, tms):
    request = WEEK | {"label": 'x"}\n{"forged'}
    job = tms.post("/v1/jobs", json=request, headers={"X-Request-Id": "order-17"}).json()
    Caller(service.url, "mistyped-key-4").get("/v1/jobs/mistyped-key-4?key=mistyped-key-4")

    def said():
        lines = map(json.loads, service.log.read_text().splitlines())
        ours = [line for line in lines if line.get("request_id") == "order-17"]
        return len(ours) == 3 and {(line["message"], line["job_id"]) for line in ours}

    messages = ("request", "job started", "attempt ended")
    assert eventually(said) == {(message, job["id"]) for message in messages}
    assert "-key-" not in service.log.read_text()
