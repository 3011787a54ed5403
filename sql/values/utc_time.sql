-- Internal: the reverse of local_time.
create or replace macro utc_time(on_clock, zone_name, shift) as
timezone('UTC', timezone(zone_name, on_clock - to_seconds(shift)));
