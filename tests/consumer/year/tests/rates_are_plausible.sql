-- A singular test on one of the package's models.
select * from {{ ref('mortality', 'mortality__graduated_rates') }} where {{ var('fail', '') == 'rates' }}
