package demo

import (
	"context"
	"errors"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/cli/messagingcmd"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
)

var healthQueues = []amqpprofile.Queues{health.Queues(health.Clinic), health.Queues(health.Portal)}

func (d *demo) printTopology() error {
	if d.brokerURL == "" {
		return command.Usagef("--topology needs --broker")
	}
	return messagingcmd.PrintTopology(d.app.Stdout, d.brokerURL, healthQueues)
}

// checkBroker comes before all else, so that a missing queue shows at once.
func (d *demo) checkBroker(ctx context.Context) error {
	if d.brokerURL == "" {
		d.inProcess = broker.NewMemory(healthQueues...)
		return nil
	}
	if !config.IsBrokerURL(d.brokerURL) {
		return command.Usagef("--broker is amqps://USER:PASSWORD@HOST:PORT/EXCHANGE; amqp is for loopback only")
	}
	connection, err := broker.NewAMQP(broker.Config{URL: d.brokerURL, Dialect: broker.RabbitMQ})
	if err != nil {
		return err
	}
	defer connection.Close()
	for _, queues := range healthQueues {
		err := connection.Check(ctx, queues.Async)
		if errors.Is(err, broker.ErrNoQueue) {
			return errors.New("the broker lacks the demo's queues; add --topology to print their definitions, " +
				"and load those with rabbitmqctl import_definitions")
		}
		if err != nil {
			return err
		}
	}
	return nil
}
