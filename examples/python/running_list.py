"""A consumer of the running list of e-voters."""

from generated.e_voters_running_list import Client
from generated.e_voters_running_list.api.running_list import get_batch, get_last_seq_no, list_elections
from generated.e_voters_running_list.models import Batch, Election, Fact, LastSeqNo
from xroad import Provider, expect


def copy_running_list(provider: Provider) -> None:
    """Copy each election's facts, batch by batch."""
    with provider.connect("e-voters-running-list") as http:
        client = Client(base_url=str(http.base_url)).set_httpx_client(http)
        elections: list[Election] = expect(list, list_elections.sync_detailed(client=client))
        for election in elections:
            last = expect(LastSeqNo, get_last_seq_no.sync_detailed(election.name, client=client))
            facts: list[Fact] = []
            while len(facts) < last.lastseqno:
                batch = expect(Batch, get_batch.sync_detailed(election.name, len(facts) + 1, client=client))
                facts.extend(batch.evotersbatch)
            print(f"{election.name}: {len(facts)} facts")
