package config

type Config struct {
	Admin *Admin `yaml:"admin"`
}

type Admin struct {
	listener
	Tokens []Token `yaml:"tokens"`
}

type listener struct {
	Port int `yaml:"port"`
}

type Token struct {
	Name string `yaml:"name"`
}
