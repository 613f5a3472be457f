# DESCRIPTION

Prints the output of every instance, or of the one named, keeping standard
output and error apart. With several, each line starts with _SERVICE/INDEX_. For
a failed or retained lease it prints the lines that were saved.

As JSON it is an object of texts keyed by instance; with *-f*, one object for
each line, with _instance_, _stream_, _time_ and _text_.

# EXIT STATUS

0; 3 if there is no such lease or service.

# SEE ALSO

*fred*(1), *fred-inspect*(1)
