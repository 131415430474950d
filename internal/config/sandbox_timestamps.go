package config

// SandboxTimeStamps is the stand-in for a time-stamp service.
type SandboxTimeStamps struct {
	StandInListener
	User     string `yaml:"user"`
	Password string `yaml:"password"`
}

func (t *SandboxTimeStamps) setDefaults() { t.Listen = "127.0.0.1:8454" }

func (t *SandboxTimeStamps) check(d *decoder, taken takenAddresses) {
	t.StandInListener.check(d, taken, "time_stamps", "time_stamps")
	if (t.User == "") != (t.Password == "") {
		d.fail("time_stamps", "user and password go together; set both")
	}
}
