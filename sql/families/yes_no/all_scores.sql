-- The counts, n and every score of a 2 x 2 table, as a struct: select unnest(all_scores(...)).
create or replace macro all_scores(h, m, f, c) as
{
    'hits': h,
    'misses': m,
    'false_alarms': f,
    'correct_negatives': c,
    'n': cases_in(h, m, f, c),
    'base_rate': base_rate(h, m, f, c),
    'forecast_rate': forecast_rate(h, m, f, c),
    'accuracy': accuracy(h, m, f, c),
    'bias': bias(h, m, f, c),
    'pod': pod(h, m, f, c),
    'far': far(h, m, f, c),
    'pofd': pofd(h, m, f, c),
    'success_ratio': success_ratio(h, m, f, c),
    'csi': csi(h, m, f, c),
    'chance_hits': chance_hits(h, m, f, c),
    'ets': ets(h, m, f, c),
    'hss': hss(h, m, f, c),
    'pss': pss(h, m, f, c),
    'odds_ratio': odds_ratio(h, m, f, c),
    'orss': orss(h, m, f, c),
    'edi': edi(h, m, f, c),
    'sedi': sedi(h, m, f, c)
};
