package e2e_test

import (
	"context"
	"fmt"
	"strconv"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/forms"
	"github.com/roadside-xroad/roadside/gen/formsadmin"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/sandbox/records"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
)

// formsLoad asks for the public extract about the nth company, by REST and by data box.
type formsLoad struct {
	*clusterLoad
	ordered, delivered notes[formsadmin.Form]
}

func (l *formsLoad) workloads() []*workload {
	return []*workload{
		{name: "forms by REST", callers: 1, do: l.order},
		{name: "forms by data box", callers: 2, do: l.deliver},
	}
}

// askersBox is the box that the nth form comes from.
func askersBox(n int64) string { return registers.PersonBox(int(n%4) + 2) }

func (l *formsLoad) order(ctx context.Context, n int64) {
	key := fmt.Sprint("order-", n)
	ico := registers.ICO(int(n))
	order := clusterCall{
		through: byXRoad(aisID).withKey(key),
		path:    "/forms/v1/extracts",
		body:    fmt.Sprintf(`{"ico":%q}`, ico),
		moment:  atFormOrder,
	}
	answered, ok := poll(ctx, l.clusterLoad, order, func(told forms.Extract) bool { return told.State != "waiting" })
	if !ok {
		return
	}
	data, ok := l.insist(ctx, clusterCall{through: byXRoad(aisID), path: "/forms/v1/extracts/" + answered.ID + "/xml"})
	if ok {
		assert.Contains(l.t, data.Body, ico)
	}
	l.ordered.add(n, l.awaitForm(ctx, key))
}

func (l *formsLoad) deliver(ctx context.Context, n int64) {
	form := registers.Form(extract.ROSPublicExtract, "Ico", registers.ICO(int(n)))
	message := registers.FormMessage(askersBox(n), form)
	message.Sender.Number = fmt.Sprint(n)
	l.delivered.add(n, l.awaitForm(ctx, l.fais.isds.Deliver(message)))
}

// awaitForm waits until a form is answered, and the answer has been sent and filed.
func (l *formsLoad) awaitForm(ctx context.Context, callID string) formsadmin.Form {
	search := clusterCall{through: byAdmin, path: "/admin/forms/v1/forms?id=" + callID}
	found, ok := poll(ctx, l.clusterLoad, search, func(found formsadmin.Forms) bool {
		if len(found.Forms) == 0 || len(found.Forms[0].Dispatches) == 0 {
			return false
		}
		form := found.Forms[0]
		return form.FinishedAt != nil && form.Dispatches[len(form.Dispatches)-1].State != "waiting"
	})
	if !ok || !assert.Len(l.t, found.Forms, 1) {
		return formsadmin.Form{}
	}
	assert.Equal(l.t, "answered", found.Forms[0].State, "an outage is never a refusal")
	l.finalStates.Store(found.Forms[0].ID, "answered")
	return found.Forms[0]
}

func (l *formsLoad) check() {
	replies := 0
	for _, reply := range l.fais.isds.Sent() {
		if reply.To == requestersBox {
			continue
		}
		replies++
		n, err := strconv.ParseInt(reply.Recipient.Number, 10, 64)
		require.NoError(l.t, err)
		form := l.delivered.byWork[n]
		require.Equal(l.t, *form.Dispatches[0].DataMessageID, reply.ID, "a form gets one reply")
		require.Equal(l.t, askersBox(n), reply.To)
		require.Equal(l.t, *form.ReferenceNumber, reply.Sender.Number)
		require.Contains(l.t, string(reply.Files[1].Content), registers.ICO(int(n)))
	}
	require.Len(l.t, l.delivered.byWork, replies)
	l.checkRecords()
	waitFor(l.t, "every message to be marked as read", func() bool { return len(l.fais.isds.Unread()) == 0 })
}

// checkRecords demands a closed dossier for each form, with the form and the reply, and the reply's one dispatch.
func (l *formsLoad) checkRecords() {
	count := len(l.ordered.byWork) + len(l.delivered.byWork)
	dossiers := l.fais.records.Dossiers()
	require.Len(l.t, dossiers, count)
	for _, dossier := range dossiers {
		require.Equal(l.t, records.Closed, dossier.State)
	}
	documents := l.fais.records.Documents()
	require.Len(l.t, documents, 2*count)
	dispatched := map[string][]string{}
	for _, document := range documents {
		for _, dispatch := range document.Dispatches {
			dispatched[document.Number] = append(dispatched[document.Number], dispatch.MessageID)
		}
	}
	require.Len(l.t, dispatched, len(l.delivered.byWork))
	for _, form := range l.delivered.byWork {
		require.Equal(l.t, []string{*form.Dispatches[0].DataMessageID}, dispatched[*form.ReferenceNumber])
	}
}
