// Package hsm uses private keys in a hardware security module, through PKCS#11.
package hsm

import (
	"crypto"
	"errors"
	"fmt"
	"sync"

	"github.com/ThalesGroup/crypto11"
)

// Key names a key pair in a token.
type Key struct {
	// Module is the path of the vendor's library.
	Module, Token, PIN, Label string
}

// inUse keeps one use from closing the library under another.
var inUse sync.Mutex

// Use logs in for this one use, so a restart of the module costs no more than the use under way.
func (k Key) Use(use func(crypto.Signer) error) (err error) {
	if k.PIN == "" { // A token counts that towards locking itself.
		return errors.New("the token's PIN is empty")
	}
	inUse.Lock()
	defer inUse.Unlock()
	token, err := crypto11.Configure(&crypto11.Config{Path: k.Module, TokenLabel: k.Token, Pin: k.PIN})
	if err != nil {
		return fmt.Errorf("open the token %q with %s: %w", k.Token, k.Module, err)
	}
	defer func() { err = errors.Join(err, token.Close()) }()
	signer, err := token.FindKeyPair(nil, []byte(k.Label))
	if err != nil {
		return fmt.Errorf("find the key %q: %w", k.Label, err)
	}
	if signer == nil {
		return fmt.Errorf("the token %q has no key pair with the label %q", k.Token, k.Label)
	}
	return use(signer)
}
