package messagingcmd

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

func (c commands) topology() *cobra.Command {
	const short = "Print RabbitMQ definitions for the configured parties' queues, as JSON"
	return c.WithJSON(command.New("topology", short, func(context.Context, []string) error {
		cfg, err := c.LoadConfig(config.ForCommand)
		if err != nil {
			return err
		}
		if cfg.Messaging == nil || cfg.Messaging.Broker.URL == "" {
			return fmt.Errorf("%s needs a messaging section with broker.url, whose path is the exchange", cfg.Path)
		}
		var queues []amqpprofile.Queues
		for _, own := range cfg.Messaging.Own {
			if own.FromRegistry {
				warning := fmt.Sprintf("%d is left out, since the registry names its queues", own.HERID)
				command.PrintWarning(c.Stderr, warning)
				continue
			}
			queues = append(queues, own.Profile().Queues)
		}
		for _, peer := range cfg.Messaging.Peers {
			queues = append(queues, peer.Profile().Queues)
		}
		return PrintTopology(c.Stdout, cfg.Messaging.Broker.URL, queues)
	}))
}

// PrintTopology prints the definitions that RabbitMQ needs for some parties' queues.
func PrintTopology(w io.Writer, brokerURL string, queues []amqpprofile.Queues) error {
	namespace, err := broker.NamespaceOf(brokerURL)
	if err != nil {
		return err
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(broker.Topology(namespace, queues...))
}
