module example

go 1.26.8

replace github.com/roadside-xroad/roadside => ../..
