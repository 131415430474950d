package messaging

import (
	"context"
	"encoding/json"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// propertiesPart holds a message's further properties as JSON. They lie with its documents, so a purge erases them.
const propertiesPart Part = "properties"

// PutProperties stores or replaces the properties that a message has beside the profile's.
func (tx Tx) PutProperties(ctx context.Context, m amqpprofile.Message, properties []amqpprofile.Property) error {
	if len(properties) == 0 {
		const remove = `DELETE FROM messaging_documents WHERE message_key = ? AND part = ?`
		return tx.q.Exec(ctx, remove, m.Key, propertiesPart)
	}
	encoded, err := json.Marshal(properties)
	if err != nil {
		return err
	}
	return tx.PutDocument(ctx, m, propertiesPart, encoded)
}

// Properties returns what [Tx.PutProperties] has stored, unless it has been purged.
func (r Reader) Properties(ctx context.Context, m amqpprofile.Message) (properties []amqpprofile.Property, err error) {
	encoded, found, err := r.Document(ctx, m, propertiesPart)
	if !found {
		return nil, err
	}
	err = json.Unmarshal(encoded, &properties)
	return properties, err
}
