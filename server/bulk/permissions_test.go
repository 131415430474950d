package bulk_test

import (
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/bulkmonitor"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/bulk"
)

func TestCallsClaimOnlyThePermissionsThatWereProven(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	const table = "ovm,agenda,activity,ais,context,operation,dataitems\n" +
		"99999994,X999,XR1,999001,*,read write,*\n"
	matrix := testenv.WriteTemp(t, "permissions.csv", []byte(table))
	withFile := f.anotherNode(func(c *bulk.Config) { c.Permissions = bulk.MatrixFile(matrix) })
	proven := map[string]bool{}
	for _, request := range []registers.Request{
		{ID: "read"},
		{ID: "write", Write: true},
		{ID: "register", Context: "ROS"},
	} {
		request.Rows = "ico\n" + registers.ICO(1)
		proven[f.submit(request)] = request.Context == "ROS"

		request.ID += " by the file"
		draft, err := bulk.ReadFile(request.JSON())
		require.NoError(t, err)
		stored, err := withFile.Submit(t.Context(), withFile.Operator(), draft)
		require.NoError(t, err)
		proven[stored.ID] = true
	}
	made := f.record(slowly)
	f.run() // This node has no file: what counts is the matrix that accepted a request.
	for id := range proven {
		f.await(id)
	}
	require.Len(t, made.list(), len(proven))
	for _, call := range made.list() {
		require.Equal(t, registers.Requester, call.Requester)
		require.Equal(t, proven[call.TransactionID], call.PermissionsProven, call.Service)
	}
}

func TestISZRDecidesOnPermissionsAndOnWhoReadsAStore(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	var denied atomic.Bool
	f.registers.Behave(func(call registers.Call) (b registers.Behaviour) {
		assert.False(t, call.PermissionsProven, call.Service)
		if denied.Load() {
			b.Refuse = egov.NoPermission
		}
		return b
	})
	store := f.registers.AddStore([]egov.AIFOLink{{Local: 1, Global: registers.AIFO(1)}})
	f.submit(registers.Request{ID: "1", Context: "ROB", People: true, AIFOStore: store})
	denied.Store(true)
	require.Contains(t, reasons(f.post(companies("2", 1))), "no_permission")
	require.Equal(t, bulkmonitor.RequestCounts{Accepted: 1, Rejected: 1}, f.monitor().Requests)
}

func TestTheHeaderNeedsEachFieldAndTakesAnSPUU(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxml2(t)
	good := string(companies("1", 1).XML())
	check := func(document string) bulk.Verdict {
		draft, err := bulk.ReadXML([]byte(document))
		require.NoError(t, err)
		checked, err := bulk.Check(t.Context(), draft, 1)
		require.NoError(t, err)
		return checked
	}
	for _, field := range []string{"Ovm", "Agenda", "Activity", "Ais", "Subject", "User", "Purpose"} {
		before, _, _ := strings.Cut(good, "<"+field+">")
		_, after, _ := strings.Cut(good, "</"+field+">")
		require.NotEmpty(t, check(before+after).Reasons, "no %s", field)
		require.NotEmpty(t, check(before+"<"+field+"> </"+field+">"+after).Reasons, "a blank %s", field)
	}
	asSPUU := strings.ReplaceAll(good, "Ovm>", "Spuu>")
	require.Empty(t, check(asSPUU).Reasons)
	draft, err := bulk.ReadXML([]byte(asSPUU))
	require.NoError(t, err)
	require.Equal(t, ourAIS, draft.From())
}
