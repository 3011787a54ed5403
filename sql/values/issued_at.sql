-- Internal: a valid time less a lead. This is several times quicker than subtracting an interval.
create or replace macro issued_at(moment, lead_in_seconds) as
make_timestamp(epoch_us(moment) - lead_in_seconds::bigint * 1000000);
