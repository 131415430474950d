package formsnode_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/sandbox/records"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/sandbox/timestamps"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/forms"
	store "github.com/roadside-xroad/roadside/store/forms"
)

func (s *site) takeRegistersDown() {
	s.registers.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{Down: egov.ISZR} })
}

func (s *site) bringRegistersUp() {
	s.registers.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{} })
}

func (s *site) requireConcern(code, subject string) {
	s.t.Helper()
	concerns := s.concerns()
	require.Len(s.t, concerns, 1)
	require.EqualValues(s.t, code, concerns[0].Code)
	require.Equal(s.t, subject, concerns[0].Subject)
	require.NotEmpty(s.t, concerns[0].Cause)
}

func TestAFormWaitsOutEachOutageAndThatIsAConcern(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		s := newOffice(t, newDatabase(t)).start(formsAlone(recordsKey))
		var recordsUp, authorKnown, sending atomic.Bool
		s.records.Behave(func(records.Call) records.Behaviour { return records.Behaviour{Down: !recordsUp.Load()} })
		s.isds.Behave(func(call databoxes.Call) databoxes.Behaviour {
			if call.Operation == "CreateMessage" && !sending.Load() {
				return databoxes.Behaviour{Refuse: "5001"}
			}
			return databoxes.Behaviour{Maintenance: call.Operation == "GetMessageAuthor2" && !authorKnown.Load()}
		})
		s.takeRegistersDown()
		s.stamps.Behave(timestamps.Behaviour{Down: true})
		id := s.isds.Deliver(robExtract())

		s.await(id, waitsFor("records"))
		s.requireConcern("forms_waiting", "records")
		recordsUp.Store(true)
		s.await(id, waitsFor("data box"))
		authorKnown.Store(true)
		s.await(id, waitsFor("registers"))
		s.requireConcern("forms_waiting", "registers")
		s.bringRegistersUp()
		first := s.await(id, waitsFor("seal"))
		s.requireConcern("forms_waiting", "seal")

		// The person is not read again for want of a time stamp.
		s.takeRegistersDown()
		s.await(id, func(status forms.Status) bool { return status.Attempts > first.Attempts })
		s.stamps.Behave(timestamps.Behaviour{})
		s.await(id, func(status forms.Status) bool { return status.Unsent() != nil && status.Unsent().Cause != "" })
		s.requireConcern("form_answers_held", "data box")
		require.Empty(t, s.isds.Sent())
		sending.Store(true)

		status, reply := s.replyTo(id)
		require.Equal(t, store.Answered, status.State)
		testenv.RequireTimeStamped(t, reply.Files[0].Content, s.stamps.Authority())
		require.Empty(t, s.concerns())
	})
}

func TestTheRecordsServicesNumbersGoIntoThePDFAndTheMessage(t *testing.T) {
	t.Parallel()
	s := startAlone(t, recordsKey)
	id := s.isds.Deliver(robExtract())
	status, reply := s.replyTo(id)
	dossiers := s.records.Dossiers()
	require.Len(t, dossiers, 1)
	require.Equal(t, dossiers[0].Mark, reply.Sender.FileMark)
	require.Equal(t, status.References, reply.Sender)
	text := s.text(reply.Files[0].Content)
	require.Contains(t, text, reply.Sender.Number)
	require.Contains(t, text, reply.Sender.FileMark)

	filed := map[string]records.Document{}
	for _, document := range s.records.Documents() {
		filed[document.MessageID] = document
	}
	require.Equal(t, registers.PersonBox(2), filed[id].From)
	require.Equal(t, reply.Sender.Number, filed[""].Number)
	require.Equal(t, reply.Files[0].Content, filed[""].Files[0].Content)
	require.Len(t, filed[""].Dispatches, 1)
	require.Equal(t, status.ID, s.await(reply.Sender.Number, isDone).ID)
}

func TestAnOperatorCancelsAFormThatWaits(t *testing.T) {
	t.Parallel()
	s := startAlone(t, "")
	s.takeRegistersDown()
	id := s.isds.Deliver(robExtract())
	path := "/forms/" + s.await(id, waitsFor("registers")).ID
	admin := s.admin("/admin/forms/v1")
	admin.Get("/forms?unfinished=true").Expect(http.StatusOK, `"waitsFor":"registers"`, id)
	require.NotContains(t, admin.Get(path).Body, registers.PersonBox(2))
	s.admin("").Get("/metrics").Expect(http.StatusOK, `roadside_forms{state="waiting"} 1`)

	admin.Post(path+"/cancel", "").Expect(http.StatusOK, `"cancelled":true`)
	_, reply := s.replyTo(id)
	require.Contains(t, s.text(reply.Files[0].Content), "provozovatel ji ukončil")
	admin.Get(path).Expect(http.StatusOK, `"code":"cancelled"`, reply.ID)
	admin.Post(path+"/cancel", "").Expect(http.StatusConflict)
	admin.Get("/forms?unfinished=true").ExpectJSON(http.StatusOK, `{"forms":[]}`)
	admin.Get("/forms/unknown").Expect(http.StatusNotFound)
}

func TestAFormThatTheRecordsServiceHoldsUpCanBeCancelled(t *testing.T) {
	t.Parallel()
	s := startAlone(t, recordsKey)
	s.records.Behave(func(records.Call) records.Behaviour { return records.Behaviour{Down: true} })
	id := s.isds.Deliver(robExtract())
	path := "/forms/" + s.await(id, waitsFor("records")).ID
	s.admin("/admin/forms/v1").Post(path+"/cancel", "").Expect(http.StatusOK)
	status, _ := s.replyTo(id)
	require.Equal(t, "cancelled", status.RefusalCode)
	require.Empty(t, s.concerns())
}

func TestAFormWhoseAnswersStayUnusableIsGivenUpAfterThreeDays(t *testing.T) {
	t.Parallel()
	database := testenv.SQLite(t)
	s := newOffice(t, database).start(formsAlone(""))
	s.registers.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{Refuse: "NEZNAMY KOD"} })
	id := s.isds.Deliver(robExtract())
	s.await(id, func(status forms.Status) bool { return status.Attempts > 2 })
	require.Empty(t, s.isds.Sent())
	require.NoError(t, testenv.ExecSQL(t, database, `UPDATE forms SET received_at = received_at - 73 * 3600 * 1000`))
	status, _ := s.replyTo(id)
	require.Equal(t, "registers_failing", status.RefusalCode)
}

func TestAnExtractDoesNotWaitForAList(t *testing.T) {
	t.Parallel()
	s := startAlone(t, "call_timeout: 10m")
	listReleased := make(chan struct{})
	var listBegan atomic.Bool
	s.registers.Behave(func(call registers.Call) registers.Behaviour {
		if strings.HasPrefix(call.Purpose, extract.ResidentList.Title()) {
			listBegan.Store(true)
			select {
			case <-listReleased:
			case <-t.Context().Done():
			}
		}
		return registers.Behaviour{}
	})
	// There are more lists than a node has workers.
	list := registers.FormMessage(registers.TownBox, registers.Form(extract.ResidentList))
	var lists []string
	for range 6 {
		lists = append(lists, s.isds.Deliver(list))
	}
	testenv.WaitFor(t, "the lists", func() bool { return listBegan.Load() && len(s.isds.Unread()) == 0 })
	status, _ := s.replyTo(s.isds.Deliver(robExtract()))
	require.Equal(t, store.Answered, status.State)
	require.Len(t, s.isds.Sent(), 1)
	close(listReleased)
	status, _ = s.replyTo(lists[0])
	require.Equal(t, store.Answered, status.State)
}

func TestFormsAndBulkRequestsKeepToTheSameLimitsOnAllNodes(t *testing.T) {
	t.Parallel()
	for _, limit := range []string{"max_in_flight", "max_in_flight_per_context"} {
		t.Run(limit, func(t *testing.T) {
			testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
				const most = 3
				o := newOffice(t, newDatabase(t))
				sections := formsAndBulk(fmt.Sprintf("%s: %d", limit, most))
				s := o.start(sections)
				o.start(sections)
				o.registers.Behave(func(registers.Call) registers.Behaviour {
					return registers.Behaviour{Delay: 30 * time.Millisecond}
				})
				// The request keeps the limit filled for far longer than the forms take.
				rows := registers.Rows("ico", registers.ICO, 1, 30_000)
				request := registers.Request{ID: "1", Context: "ROS", Rows: rows}
				s.xroad(portal, "/bulk/v1").Post("/requests", string(request.JSON())).Expect(http.StatusAccepted)
				testenv.WaitFor(t, "bulk calls", func() bool { return o.registers.Answered() > 2*most })

				form := registers.Form(extract.ROSPublicExtract, "Ico", registers.ICO(1))
				var ids []string
				for range 4 * most {
					ids = append(ids, o.isds.Deliver(registers.FormMessage(agencyBox, form)))
				}
				for _, id := range ids {
					require.Equal(t, store.Answered, s.await(id, isDone).State)
				}
				before := o.registers.Answered()
				testenv.WaitFor(t, "bulk calls to go on", func() bool { return o.registers.Answered() > before+2*most })
				require.LessOrEqual(t, o.registers.TakePeaks().ByContext["ROS"], most)
			})
		})
	}
}
