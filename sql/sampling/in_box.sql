-- Internal: whether a point is in a box of degrees, limits included. The box runs eastward from its
-- western limit, across the date line if need be. Longitudes may be 0 to 360 or -180 to 180.
create or replace macro in_box(at_lat, at_lon, to_south, to_north, to_west, to_east) as
as_float32(at_lat) between as_float32(to_south) and as_float32(to_north)
and (
    to_east - to_west >= 360
    or (round(at_lon - to_west, 4) + 720) % 360 <= (round(to_east - to_west, 4) + 720) % 360 + 1e-9
);
