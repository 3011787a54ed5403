-- Internal: what the clocks show at a time in UTC. A fixed offset is 'UTC' and its `shift`.
create or replace macro local_time(moment, zone_name, shift) as
timezone(zone_name, timezone('UTC', moment)) + to_seconds(shift);
