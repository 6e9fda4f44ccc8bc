module volrisk

go 1.19
