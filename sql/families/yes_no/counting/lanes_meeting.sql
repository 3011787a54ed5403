-- Internal: an aggregate that gives, for each of up to eight events, the mask of the sites
-- whose value meets it. A struct passes through joins far quicker than a list.
create or replace macro lanes_meeting(site_lane, amount, comparisons, bounds) as
{
    'e1': bit_or(case when meets(amount, comparisons[1], bounds[1]) then site_lane else 0 end),
    'e2': bit_or(case when meets(amount, comparisons[2], bounds[2]) then site_lane else 0 end),
    'e3': bit_or(case when meets(amount, comparisons[3], bounds[3]) then site_lane else 0 end),
    'e4': bit_or(case when meets(amount, comparisons[4], bounds[4]) then site_lane else 0 end),
    'e5': bit_or(case when meets(amount, comparisons[5], bounds[5]) then site_lane else 0 end),
    'e6': bit_or(case when meets(amount, comparisons[6], bounds[6]) then site_lane else 0 end),
    'e7': bit_or(case when meets(amount, comparisons[7], bounds[7]) then site_lane else 0 end),
    'e8': bit_or(case when meets(amount, comparisons[8], bounds[8]) then site_lane else 0 end)
};
