"""Read an operator's files: trips, a station list, station status and travel times.

Start with `load.load_instance`. It takes the steps below in order, and returns an
`instance.Instance`. `status.read_status` then reads the bikes that are at each station now.
docs/files.md gives every rule in words.

Three ideas run through the package. Every file goes through one table reader. What a column holds
overrules a header or a unit that it contradicts. Input that a reader does not understand is
never ignored: it gets a note or a warning in the `log`.

1. From a file to a table of text. Start with `tables`.

   - `paths`, `files`: find the files, and open folders and archives.
   - `text`, `json_xml`: decode the bytes, and split them into cells. `gbfs` knows that standard.
   - `headers`: find the header row. `columns` lists the known headers, so a new operator's
     headers go there. `guess_columns` recognises the other columns by what they hold.
   - `cells`, `times`: turn text into numbers and local times.

2. From a table to its meaning.

   - `stations`, `trips`, `travel_times`: one module for each kind of table.
   - `readings`, `status`, `closed_stations`: station status, as a history or as it is now.
   - `station_matching`: which station an id or a name means. `spellings` and `trip_times` help it.
   - `staff`: trips that are staff moving bikes.

3. From trips to an instance. Start with `load`.

   - `elsewhere`: which stations are planned.
   - `calendar`, `open_days`: which days count, for the city and for each station.
   - `correction`: demand that is corrected for empty and full stations.

`settings` has everything that a user can set.
"""
