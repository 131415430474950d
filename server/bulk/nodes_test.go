package bulk_test

import (
	"context"
	"crypto"
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/bulk"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// justWoken is a context in a process that was frozen: its deadline has passed, but its timer has not run yet.
type justWoken struct {
	context.Context //nolint:containedctx // The type is itself a context.
}

func (justWoken) Done() <-chan struct{} { return nil }

func (justWoken) Err() error { return nil }

// freezer stops a node's calls just before they go out, or just after their answers.
type freezer struct {
	bulk.Backend
	afterAnswer bool
	frozen      atomic.Int64
	thawed      <-chan struct{}
}

func (b *freezer) Call(ctx context.Context, call egov.Call) (answer egov.Answer, err error) {
	if b.afterAnswer {
		answer, err = b.Backend.Call(context.WithoutCancel(ctx), call)
	}
	b.frozen.Add(1)
	<-b.thawed
	if b.afterAnswer {
		return answer, err
	}
	return b.Backend.Call(justWoken{ctx}, call)
}

func TestAProcessorThatWakesAfterItsLeaseDoesNoHarm(t *testing.T) {
	t.Parallel()
	for name, tc := range map[string]struct {
		afterAnswer bool
		// made is how many writes are carried out in all.
		made int
	}{
		"frozen before its calls":    {afterAnswer: false, made: 12},
		"frozen after their answers": {afterAnswer: true, made: 16},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFAIS(t, testenv.Postgres(t))
			id := f.submit(writes("1", 16))
			want := gen.Counts{Total: 16, Succeeded: 12, Unknown: 4}
			made := f.record(slowly)
			thawed, thaw := context.WithCancel(t.Context())
			backend := &freezer{Backend: f.config.ISSS, afterAnswer: tc.afterAnswer, thawed: thawed.Done()}
			frozenLog := &testenv.Log{}
			frozenNode := f.anotherNode(func(c *bulk.Config) {
				c.ISSS = backend
				c.CallTimeout = time.Millisecond
				c.Log = frozenLog.Logger()
			})
			claiming, stopClaiming := context.WithCancel(t.Context())
			awaitFrozenNode := testenv.Background(t, func(context.Context) { frozenNode.RunProcessor(claiming) })
			testenv.Background(t, f.service.RunInitiator)
			testenv.WaitFor(t, "its calls to freeze", func() bool { return backend.frozen.Load() == 4 })
			stopClaiming()

			testenv.Background(t, f.service.RunProcessor)
			waitFor(t, "the other node to take over", func() bool { return f.status(id).Counts == want })
			thaw()
			awaitFrozenNode()
			require.Len(t, made.list(), tc.made)
			require.Len(t, f.registers.Writes(), tc.made, "each is about another subject")
			require.Empty(t, frozenLog.String(), "it takes its own silence for no outage")
			testenv.Background(t, f.service.RunResults)
			require.Equal(t, want, f.await(id).Counts)
		})
	}
}

func TestALateWriteLeavesANewerClaimAlone(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := newFAIS(t, newDatabase(t))
		ctx := t.Context()
		id, key := f.queue(companies("1", 1))
		claim := func(owner string, lease time.Duration) (items []store.Item) {
			require.NoError(t, f.config.Store.Schedule(ctx, owner, func(tx *store.Scheduler) (err error) {
				items, err = tx.Claim(ctx, key, 1, lease)
				return err
			}))
			return items
		}
		others := claim("b", -2*time.Hour)
		own := claim("a", -time.Hour)
		require.Len(t, claim("a", time.Hour), 1)
		require.NoError(t, f.config.Store.Schedule(ctx, "a", func(tx *store.Scheduler) error {
			return tx.Return(ctx, []store.Return{{Item: own[0]}})
		}))
		require.NoError(t, f.config.Store.Schedule(ctx, "b", func(tx *store.Scheduler) error {
			late := store.Finished{RequestKey: key, Position: 1, Result: fais.Result{Outcome: fais.OK}}
			returnErr := tx.Return(ctx, []store.Return{{Item: others[0]}})
			finishErr := tx.Finish(ctx, []store.Finished{late})
			return errors.Join(returnErr, finishErr)
		}))
		require.Empty(t, claim("c", time.Hour))
		require.Zero(t, f.status(id).Counts.Succeeded)
	})
}

func TestAResultBuilderThatWakesLateChangesNoPart(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	id, key := f.queue(companies("1", 2))
	f.run()
	f.await(id)
	before := f.api.Get("/requests/" + id + "/parts/1").Expect(200).Body
	otherParts := []store.Part{{First: 1, Last: 1}, {First: 2, Last: 2}}
	_, completed, err := f.config.Store.Complete(t.Context(), key, otherParts, "late", time.Now())
	require.NoError(t, err)
	require.False(t, completed)
	require.Equal(t, before, f.api.Get("/requests/"+id+"/parts/1").Body)
}

func TestANodeFrozenInATransactionLosesItsLock(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.Postgres(t))
	id := f.submit(companies("1", 1))
	thawed, thaw := context.WithCancel(t.Context())
	locked := make(chan struct{})
	woken := make(chan error, 1)
	go func() {
		woken <- f.config.Store.Schedule(t.Context(), "frozen", func(tx *store.Scheduler) error {
			close(locked)
			<-thawed.Done()
			key := store.PauseKey{Kind: store.ByOperator, Name: "X999.Firma"}
			return tx.SetPause(t.Context(), store.Pause{PauseKey: key})
		})
	}()
	<-locked
	other := f.anotherNode(func(c *bulk.Config) { c.Tick = 500 * time.Millisecond })
	for _, stage := range []func(context.Context){other.RunInitiator, other.RunProcessor, other.RunResults} {
		testenv.Background(t, stage)
	}
	testenv.WaitFor(t, "the other node's call", func() bool { return f.registers.Answered() > 1 })
	require.Equal(t, allSucceeded(1), f.await(id).Counts)
	thaw()
	require.Error(t, <-woken)
}

func TestAnOutageMetByOneNodePausesAnother(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.Postgres(t), func(f *installation) {
		// With these times, no probe is due during the test.
		f.config.Tick = time.Hour
		f.config.CallTimeout = 4 * time.Hour
	})
	stuck, _ := f.queue(companies("1", 20))
	made := f.record(func(call registers.Call, _ int) (b registers.Behaviour) {
		if call.Context == "X999.Firma" {
			b.Down = egov.Publisher
		}
		return b
	})
	stop := testenv.Background(t, f.service.RunProcessor)
	waitFor(t, "the pause", func() bool { return f.status(stuck).Paused })
	stop()
	before := len(made.list())
	free, _ := f.queue(people("2", 5))
	testenv.Background(t, f.anotherNode().RunProcessor)
	waitFor(t, "the other context", func() bool { return f.status(free).Counts == allSucceeded(5) })
	require.Len(t, made.list(), before+5)
}

// blockingPermissions keeps each validation that reaches it under way until its context ends.
type blockingPermissions struct {
	bulk.Permissions
	inside atomic.Int64
}

func (c *blockingPermissions) DataItems(ctx context.Context, origin egov.Origin, d fais.Definition) ([]string, error) {
	c.inside.Add(1)
	<-ctx.Done()
	return c.Permissions.DataItems(ctx, origin, d)
}

func TestOneRequestersValidationsLeaveRoomForAnothers(t *testing.T) {
	t.Parallel()
	slow := &blockingPermissions{}
	f := newFAIS(t, testenv.SQLite(t), func(f *installation) {
		slow.Permissions = f.config.Permissions
		f.config.Permissions = slow
		f.config.CallTimeout = time.Hour
	})
	draft, err := bulk.ReadFile(companies("1", 1).JSON())
	require.NoError(t, err)
	var flood sync.WaitGroup
	t.Cleanup(flood.Wait)
	for range 6 {
		flood.Go(func() { _, _ = f.service.Submit(t.Context(), f.service.XRoadCaller(aisClient, ""), draft) })
	}
	testenv.WaitFor(t, "its places to be taken", func() bool { return slow.inside.Load() >= 2 })
	require.Contains(t, reasons(f.other.Post("/requests", string(companies("2", 1).JSON()))), "not_registered")
	require.EqualValues(t, 2, slow.inside.Load())
}

// freezingSigner freezes a sender between its claim and its CreateMessage, which is when it seals a protocol.
type freezingSigner struct {
	crypto.Signer
	armed, frozen atomic.Bool
	thawed        <-chan struct{}
}

func (s *freezingSigner) Sign(random io.Reader, digest []byte, options crypto.SignerOpts) ([]byte, error) {
	if s.armed.Load() {
		s.frozen.Store(true)
		<-s.thawed
	}
	return s.Signer.Sign(random, digest, options)
}

func TestASenderThatWakesAfterItsLeaseSendsNothing(t *testing.T) {
	t.Parallel()
	p := newWithDataBox(t, testenv.Postgres(t), nil)
	seal := testenv.Certificate(t, "fais")
	thawed, thaw := context.WithCancel(t.Context())
	signer := &freezingSigner{Signer: seal.PrivateKey.(crypto.Signer), thawed: thawed.Done()}
	frozenLog := &testenv.Log{}
	freezing, err := bulk.NewProtocols("# Protokol", pdfdoc.Seal(keys.InMemory(signer, seal.Leaf)))
	require.NoError(t, err)
	signer.armed.Store(true)
	id := p.isds.Deliver(dataMessage(ourBox))
	testenv.Background(t, p.service.RunIntake)
	testenv.Background(t, p.service.RunValidator)
	testenv.Background(t, p.anotherNode(func(c *bulk.Config) {
		c.DataBox.Protocols = freezing
		c.DataBox.Timeout = 500 * time.Millisecond
		c.Log = frozenLog.Logger()
	}).RunSender)
	testenv.WaitFor(t, "the sender to freeze", signer.frozen.Load)

	testenv.Background(t, p.service.RunSender)
	_, before := p.replies(id, 1)
	logged := frozenLog.String()
	thaw()
	testenv.WaitFor(t, "its attempt to end", func() bool { return frozenLog.String() != logged })
	_, after := p.replies(id, 1)
	require.Equal(t, before.Replies, after.Replies)
}
