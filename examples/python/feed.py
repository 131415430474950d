"""Follows the event feed, in place of asking about a thing again and again."""

from collections.abc import Container

import httpx

from generated.events import Client
from generated.events.api.events import list_events
from generated.events.models import EventPage, ListEventsKindItem, ListEventsStart
from xroad import expect

# This is the longest wait that the feed allows.
WAIT_SECONDS = 50


class Feed:
    """Begins at this moment. Make it before the call whose outcome you want, to miss nothing."""

    def __init__(self, http: httpx.Client) -> None:
        self._client = Client(base_url=str(http.base_url)).set_httpx_client(http)
        self._start = expect(EventPage, list_events.sync_detailed(client=self._client, start=ListEventsStart.NOW))

    def await_state(self, kind: str, thing_id: str, states: Container[str]) -> str:
        """Wait until a thing has entered one of the states, and return that state."""
        kinds = [ListEventsKindItem(kind)]
        page = self._start
        while True:
            answer = list_events.sync_detailed(client=self._client, cursor=page.cursor, kind=kinds, wait=WAIT_SECONDS)
            page = expect(EventPage, answer)
            for event in page.events:
                if event.id == thing_id and isinstance(event.state, str) and event.state in states:
                    return event.state
