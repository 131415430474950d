package bulknode

import (
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/faisnode"
	"github.com/roadside-xroad/roadside/server/bulk"
)

// Sealing returns an offline service that can make the sealed PDF of a request.
func Sealing(n *node.Node) (*bulk.Service, error) {
	if n.Config.Bulk == nil || n.Config.Bulk.DataBox == nil {
		return nil, n.Lacks("bulk.data_box", "has the seal")
	}
	protocols, err := loadProtocols(n.Config.Bulk.DataBox)
	if err != nil {
		return nil, err
	}
	settings := offlineSettings(n)
	settings.DataBox.Protocols = protocols
	return bulk.New(settings), nil
}

// connectDataBox leaves the settings without an intake if this node does not tend a box.
func connectDataBox(n *node.Node, settings *bulk.DataBox) (err error) {
	settings.Intake, err = faisnode.Intake(n)
	if settings.Intake == nil {
		return err
	}
	settings.Timeout = n.Config.Bulk.DataBox.Timeout
	settings.ISDS, err = faisnode.ISDS(n)
	return err
}

func loadProtocols(section *config.DataBox) (*bulk.Protocols, error) {
	sealer, err := section.Seal.Sealer()
	if err != nil {
		return nil, err
	}
	return newProtocols(section.ProtocolTemplate, sealer)
}

func newProtocols(file config.File, sealer pdfdoc.Sealer) (_ *bulk.Protocols, err error) {
	template := bulk.DefaultProtocolTemplate
	if file.IsSet() {
		if template, err = readCzechText(file.Path); err != nil {
			return nil, file.Errorf("%w", err)
		}
	}
	protocols, err := bulk.NewProtocols(template, sealer.Key)
	if err != nil {
		return nil, file.Errorf("%w", err)
	}
	return protocols.WithTimeStamps(sealer.TimeStamp), nil
}

func readCzechText(path string) (string, error) {
	file, err := textfile.Open(path, textfile.Options{CodePages: textfile.Czech, Remedy: "save it as UTF-8"})
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := file.Bytes()
	return string(text), err
}
