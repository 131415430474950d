package runner

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/amqpbroker"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
)

const healthSection = "health_network"

// Peer is the party of the health network that the sandbox plays. It answers each message with a receipt.
type Peer interface {
	// Send returns the MsgId of the document.
	Send(ctx context.Context, document []byte) (msgID string, err error)
	Close()
}

// StartPeer connects a [Peer] to the stand-in broker. It is a node of Roadside, which this package may not import.
type StartPeer func(ctx context.Context, section *config.SandboxHealthNetwork, brokerURL string) (Peer, error)

// letterOrder has the peer write to a party, by default the first.
type letterOrder struct {
	To   amqpprofile.HERID `json:"to"`
	Text string            `json:"text"`
}

type sentLetter struct {
	MsgID string `json:"msgId"`
}

func (r *runner) startHealthNetwork(ctx context.Context) error {
	section := r.config.HealthNetwork
	if section == nil {
		return nil
	}
	peerID := herID(section.Peer.HERID)
	queues := []amqpprofile.Queues{health.Queues(peerID)}
	var parties []amqpprofile.HERID
	for _, party := range section.Parties {
		parties = append(parties, herID(party.HERID))
		queues = append(queues, health.Queues(herID(party.HERID)))
	}
	broker, err := amqpbroker.Start(ctx, section.Listen, queues...)
	if err != nil {
		return cannotListen(section.ListenSource, err)
	}
	r.atEnd(broker.Close)
	peer, err := r.startPeer(ctx, section, broker.URL())
	if err != nil {
		return err
	}
	r.atEnd(peer.Close)
	obey(r.control, "POST /health_network/letters", func(order letterOrder) (sentLetter, error) {
		letter := health.Letter{From: peerID, To: cmp.Or(order.To, parties[0]), Text: cmp.Or(order.Text, "Hei")}
		if !slices.Contains(parties, letter.To) {
			return sentLetter{}, fmt.Errorf("to is one of %v", parties)
		}
		msgID, err := peer.Send(ctx, letter.XML())
		return sentLetter{MsgID: msgID}, err
	})
	r.announce(healthSection, broker.URL())
	r.say(healthSection, "%s answers each message with a receipt", peerID)
	return nil
}

func herID(number int) amqpprofile.HERID {
	return amqpprofile.HERID(number) //nolint:gosec // The file's check has checked its range.
}
