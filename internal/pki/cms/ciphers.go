package cms

import (
	"bytes"
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des" //nolint:gosec // Older peers still encrypt with it. Nothing is sent that way.
	"fmt"
	"slices"
)

// contentCipher is an algorithm that encrypts the content.
type contentCipher struct {
	newBlock func(key []byte) (cipher.Block, error)
	keyBytes int
	// isGCM is false for CBC.
	isGCM bool
}

var contentCiphers = map[string]contentCipher{
	"1.3.14.3.2.7":      {newBlock: des.NewCipher, keyBytes: 8},
	arcRSACiphers + "7": {newBlock: des.NewTripleDESCipher, keyBytes: 24},
	arcNISTAES + "2":    {newBlock: aes.NewCipher, keyBytes: 16},
	arcNISTAES + "22":   {newBlock: aes.NewCipher, keyBytes: 24},
	arcNISTAES + "42":   {newBlock: aes.NewCipher, keyBytes: 32},
	arcNISTAES + "6":    {newBlock: aes.NewCipher, keyBytes: 16, isGCM: true},
	arcNISTAES + "26":   {newBlock: aes.NewCipher, keyBytes: 24, isGCM: true},
	arcNISTAES + "46":   {newBlock: aes.NewCipher, keyBytes: 32, isGCM: true},
}

// The usual sizes in GCM, and the shortest tag that RFC 5084 allows, which is also its default.
const (
	gcmNonceBytes    = 12
	gcmTagBytes      = 16
	gcmShortTagBytes = 12
)

// encryptedContent is all that is needed to decrypt the content, except for its key.
type encryptedContent struct {
	contentCipher
	// iv is the nonce in GCM.
	iv []byte
	// ciphertext ends with the tag in GCM. That has tagBytes, and covers the attributes too.
	ciphertext []byte
	tagBytes   int
	attributes []byte
}

// envelopeName names an algorithm of the envelope. That is not encrypted, so its identifier can be told to anybody.
func envelopeName(oid string) string { return cmp.Or(knownName(oid), oid, "without an identifier") }

func unsupportedCipher(name string) error {
	return &UnsupportedError{Algorithm: "the cipher " + name, Instead: "AES-256-CBC", step: ErrDecryption}
}

// readContent reads an EncryptedContentInfo. attributes and tag are what follows it in AuthEnvelopedData, or nil.
func readContent(info, attributes, tag *node) (encryptedContent, error) {
	oid := info.at(1, 0).oid()
	algorithm, supported := contentCiphers[oid]
	if !supported {
		return encryptedContent{}, unsupportedCipher(envelopeName(oid))
	}
	content := encryptedContent{contentCipher: algorithm, ciphertext: info.at(2).octets()}
	parameters := info.at(1, 1)
	if !algorithm.isGCM {
		if tag != nil {
			return content, ErrMalformed // CBC would leave the tag unchecked.
		}
		content.iv = parameters.octets()
		return content, nil
	}
	if parameters.at(0).is(tagSequence) {
		parameters = parameters.at(0) // The pkcs7 libraries for Go wrap them once too often.
	}
	content.iv = parameters.at(0).octets()
	content.attributes = attributes.encodeAsSet()
	content.tagBytes = gcmShortTagBytes
	if size := parameters.at(1).octets(); len(size) == 1 {
		content.tagBytes = int(size[0])
	}
	if tag != nil {
		content.tagBytes = len(tag.octets())
		content.ciphertext = slices.Concat(content.ciphertext, tag.octets())
	}
	isTagTaken := content.tagBytes >= gcmShortTagBytes && content.tagBytes <= gcmTagBytes
	if !isTagTaken || (len(content.iv) != gcmNonceBytes && content.tagBytes != gcmTagBytes) {
		const format = "AES-GCM with a nonce of %d bytes and a tag of %d"
		return content, unsupportedCipher(fmt.Sprintf(format, len(content.iv), content.tagBytes))
	}
	return content, nil
}

func (c encryptedContent) decrypt(key []byte) ([]byte, error) {
	block, err := c.newBlock(key)
	if err != nil || len(key) != c.keyBytes {
		return nil, ErrDecryption
	}
	if c.isGCM {
		return c.decryptGCM(block)
	}
	return c.decryptCBC(block)
}

func (c encryptedContent) decryptGCM(block cipher.Block) ([]byte, error) {
	gcm, err := cipher.NewGCMWithTagSize(block, c.tagBytes)
	if len(c.iv) != gcmNonceBytes {
		gcm, err = cipher.NewGCMWithNonceSize(block, len(c.iv))
	}
	if err != nil {
		return nil, err
	}
	return gcm.Open(nil, c.iv, c.ciphertext, c.attributes)
}

func (c encryptedContent) decryptCBC(block cipher.Block) ([]byte, error) {
	size := block.BlockSize()
	if len(c.iv) != size || len(c.ciphertext) == 0 || len(c.ciphertext)%size != 0 {
		return nil, ErrDecryption
	}
	padded := make([]byte, len(c.ciphertext))
	cipher.NewCBCDecrypter(block, c.iv).CryptBlocks(padded, c.ciphertext)
	last := padded[len(padded)-1:]
	padding := int(last[0])
	if padding == 0 || padding > size || !bytes.HasSuffix(padded, bytes.Repeat(last, padding)) {
		return nil, ErrDecryption
	}
	return padded[:len(padded)-padding], nil
}
