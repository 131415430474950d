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

type login struct {
	token  *crypto11.Context
	signer crypto.Signer
}

// logins last for as long as they work. The library must not be opened or closed while it is in use.
var logins = struct {
	sync.RWMutex
	byKey map[Key]login
}{byKey: map[Key]login{}}

// Use lends the key. If use fails because the token has gone, it logs in anew and tries once more.
func (k Key) Use(use func(crypto.Signer) error) error {
	tokenErr, err := k.useLogin(use)
	if tokenErr == nil {
		return err
	}
	if err := k.logIn(); err != nil {
		return err
	}
	tokenErr, err = k.useLogin(use)
	if tokenErr != nil {
		return fmt.Errorf("the token %q: %w", k.Token, tokenErr)
	}
	return err
}

func (k Key) useLogin(use func(crypto.Signer) error) (tokenErr, err error) {
	logins.RLock()
	defer logins.RUnlock()
	current, loggedIn := logins.byKey[k]
	if !loggedIn {
		return errors.New("not logged in"), nil
	}
	if err = use(current.signer); err != nil {
		_, tokenErr = k.find(current.token)
	}
	return tokenErr, err
}

func (k Key) logIn() (err error) {
	if k.PIN == "" { // A token would count the attempt towards locking itself.
		return errors.New("the token's PIN is empty")
	}
	logins.Lock()
	defer logins.Unlock()
	current, loggedIn := logins.byKey[k]
	if loggedIn {
		if _, err := k.find(current.token); err == nil { // Another goroutine has logged in meanwhile.
			return nil
		}
		delete(logins.byKey, k)
		_ = current.token.Close() // The session is broken anyway.
	}
	config := &crypto11.Config{Path: k.Module, TokenLabel: k.Token, Pin: k.PIN}
	if current.token, err = crypto11.Configure(config); err != nil {
		return fmt.Errorf("open the token %q with %s: %w", k.Token, k.Module, err)
	}
	if current.signer, err = k.find(current.token); err != nil {
		return errors.Join(err, current.token.Close())
	}
	logins.byKey[k] = current
	return nil
}

func (k Key) find(token *crypto11.Context) (crypto.Signer, error) {
	signer, err := token.FindKeyPair(nil, []byte(k.Label))
	if err == nil && signer == nil {
		err = fmt.Errorf("the token %q has no key pair with the label %q", k.Token, k.Label)
	}
	return signer, err
}
