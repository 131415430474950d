package bulkcmd

import (
	"context"
	"encoding/json"

	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/bulknode"
	"github.com/roadside-xroad/roadside/server/bulk"
)

// Client is where a requester's commands go: through X-Road if the configuration has a bulk_client
// section, and otherwise to the database.
type Client interface {
	resultClient
	Upload(ctx context.Context, piece []byte) (id string, err error)
	Submit(ctx context.Context, document []byte) (bulkgen.Receipt, error)
	Status(ctx context.Context, ref bulk.Reference) (bulkgen.Status, error)
	Cancel(ctx context.Context, id string) (bulkgen.Status, error)
	Part(ctx context.Context, id string, number int, asJSON bool) ([]byte, error)
}

func (c commands) withClient(action func(ctx context.Context, client Client, args []string) error) command.Action {
	return func(ctx context.Context, args []string) error {
		cfg, err := c.LoadConfig(config.ForCommand)
		if err != nil {
			return err
		}
		if cfg.BulkClient == nil {
			return c.OnNode(ctx, cfg, func(ctx context.Context, n *node.Node) error {
				return action(ctx, localClient{node: n, service: bulknode.Offline(n)}, args)
			})
		}
		consumer, err := cfg.BulkClient.Connect()
		if err != nil {
			return err
		}
		defer consumer.CloseIdleConnections()
		return action(ctx, NewXRoadClient(consumer, cfg.BulkClient.Service), args)
	}
}

// localClient works on the database, as the operator.
type localClient struct {
	node    *node.Node
	service *bulk.Service
}

func (c localClient) Upload(ctx context.Context, piece []byte) (string, error) {
	upload, err := c.service.Upload(ctx, c.service.Operator(), piece)
	return upload.ID, err
}

func (c localClient) Submit(ctx context.Context, document []byte) (bulkgen.Receipt, error) {
	service, err := bulknode.Connected(c.node)
	if err != nil {
		return bulkgen.Receipt{}, err
	}
	draft, err := bulk.ReadFile(document)
	if err != nil {
		return bulkgen.Receipt{}, err
	}
	request, err := service.Submit(ctx, service.Operator(), draft)
	return bulk.ReceiptModel(request), err
}

func (c localClient) Status(ctx context.Context, ref bulk.Reference) (bulkgen.Status, error) {
	status, err := c.service.Status(ctx, c.service.Operator(), ref)
	return status.Model(), err
}

func (c localClient) Cancel(ctx context.Context, id string) (bulkgen.Status, error) {
	status, err := c.service.Cancel(ctx, c.service.Operator(), bulk.ByID(id))
	return status.Model(), err
}

func (c localClient) Part(ctx context.Context, id string, number int, asJSON bool) ([]byte, error) {
	part, err := c.service.Part(ctx, c.service.Operator(), bulk.ByID(id), number)
	if err != nil {
		return nil, err
	}
	if asJSON {
		return json.Marshal(part.Model())
	}
	return part.XML(), nil
}
