-- Internal: part 1, 2 or 3 of an event as written: its variable, comparison or threshold.
create or replace macro event_part(spelling, part) as
regexp_extract(trim(spelling), '^(.*?)\s*([<>=!]=|[<>=]|[gl][et]|eq|ne)\s*([-+.0-9eE]+)$', part);
