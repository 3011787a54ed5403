-- Internal: whether a time falls on the days from one to another, both included. NULL is no limit.
create or replace macro on_days(moment, since, until) as
(since is null or moment >= since::date::timestamp)
and (until is null or moment < (until::date + 1)::timestamp);
