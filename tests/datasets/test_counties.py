def test_no_county_lies_under_the_sea_or_is_peopled_without_density(counties):
    assert counties["elevation"].min() == 0
    assert (counties["pop_density"][counties["population"] > 0] != 0).all()
