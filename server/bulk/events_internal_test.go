package bulk

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	store "github.com/roadside-xroad/roadside/store/bulk"
	"github.com/roadside-xroad/roadside/store/events"
)

// requestsOfEveryOrigin has each sender with each header, and with each way of being tied to that header or not.
func requestsOfEveryOrigin() (requests []fais.Request) {
	senders := []fais.Request{
		{Channel: fais.ViaXRoad, Caller: "a"},
		{Channel: fais.ViaXRoad, Caller: "b"},
		{Channel: fais.ViaXRoad, Caller: "box-a"},
		{Channel: fais.ViaDataBox, Caller: "a"},
		{Channel: fais.ViaDataBox, Caller: "box-a"},
		{Channel: fais.ViaDataBox, Caller: "box-b"},
		{Channel: fais.ViaE153, Caller: "a"},
		{Channel: fais.ViaCommand, Caller: "operator"},
	}
	for _, request := range senders {
		for _, header := range []egov.Requester{{OVM: "01", AIS: 1}, {OVM: "01", AIS: 2}, {OVM: "1", AIS: 1}} {
			for _, tie := range []string{"none", "proven", "repeats"} {
				request.ID = fmt.Sprint(len(requests))
				request.CallPrefix = fais.NewCallPrefix()
				request.State = fais.Rejected
				request.Requester = header
				request.Purpose = "A NUL \x00, and its escape \\u0000"
				request.Proven = tie == "proven"
				request.Repeats = tie == "repeats"
				request.ReceivedAt = time.Now()
				requests = append(requests, request)
			}
		}
	}
	return requests
}

func TestACallerHearsOfExactlyTheRequestsThatItSees(t *testing.T) {
	t.Parallel()
	callers := []Caller{
		{channel: fais.ViaXRoad, name: "a", actsFor: []fais.AIS{{OVM: "01", Code: 1}}, boxes: []string{"box-a"}},
		{channel: fais.ViaXRoad, name: "b", actsFor: []fais.AIS{{OVM: "01", Code: 2}, {OVM: "1", Code: 1}}},
	}
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		db := testdb.Open(t, newDatabase(t))
		requests := requestsOfEveryOrigin()
		for _, request := range requests {
			added, err := db.Bulk().Add(t.Context(), request, store.Submission{RepeatKey: request.ID})
			require.NoError(t, err)
			require.True(t, added)
		}
		require.NoError(t, db.Events().Publish(t.Context()))
		for _, caller := range callers {
			var seen, heard []string
			for _, request := range requests {
				if caller.sees(request) {
					seen = append(seen, request.ID)
				}
			}
			page, err := db.Events().Read(t.Context(), events.Oldest{}, caller.eventScope(), len(requests))
			require.NoError(t, err)
			for _, event := range page.Events {
				heard = append(heard, event.ID)
			}
			require.NotEmpty(t, seen)
			require.Equal(t, seen, heard, caller.name)
		}
	})
}
