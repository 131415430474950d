package bulknode

import (
	"github.com/roadside-xroad/roadside/client/isds"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/node"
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

func connectDataBox(n *node.Node, settings *bulk.DataBox) error {
	section := n.Config.Bulk.DataBox
	security, err := section.TLS()
	if err != nil {
		return err
	}
	client := isds.New(isds.Config{
		URL:      section.URL,
		TLS:      security,
		User:     section.User,
		Password: section.Password,
		Timeout:  section.Timeout,
	})
	n.OnClose(client.Close)
	settings.ISDS = client
	settings.Interval = section.Interval
	settings.Timeout = section.Timeout
	return nil
}

func loadProtocols(section *config.DataBox) (*bulk.Protocols, error) {
	seal, err := loadSeal(section.Seal)
	if err != nil {
		return nil, err
	}
	template := bulk.DefaultProtocolTemplate
	file := section.ProtocolTemplate
	if file.IsSet() {
		if template, err = readCzechText(file.Path); err != nil {
			return nil, file.Errorf("%w", err)
		}
	}
	protocols, err := bulk.NewProtocols(template, seal)
	if err != nil {
		return nil, file.Errorf("%w", err)
	}
	return protocols, nil
}

// loadSeal seals a page, so that a certificate that cannot be used shows at start-up.
func loadSeal(settings config.PrivateKey) (pdfdoc.Seal, error) {
	key, err := settings.Open()
	if err != nil {
		return pdfdoc.Seal{}, err
	}
	seal := pdfdoc.Seal(key)
	if err := trySeal(seal); err != nil {
		return pdfdoc.Seal{}, settings.Certificate.Errorf("%w", err)
	}
	return seal, nil
}

func trySeal(seal pdfdoc.Seal) error {
	_, err := seal.Apply(pdfdoc.Render("Trial", "en"))
	return err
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
