-- Internal: one of the eight masks from lanes_meeting. NULL for any other number.
create or replace macro slot_mask(masks, slot_number) as
case slot_number
    when 1 then masks['e1']
    when 2 then masks['e2']
    when 3 then masks['e3']
    when 4 then masks['e4']
    when 5 then masks['e5']
    when 6 then masks['e6']
    when 7 then masks['e7']
    when 8 then masks['e8']
end;
