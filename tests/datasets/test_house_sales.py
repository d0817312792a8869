import geo_sa


def test_the_sales_have_the_range_of_their_source_and_lie_in_lucas_county(counties):
    sales = geo_sa.datasets.house_sales()
    assert sales["price"].agg(["min", "median", "max"]).tolist() == [
        2000,
        65500,
        875000,
    ]
    assert sorted(sales["sold"].dt.year.unique()) == list(range(1993, 1999))
    lucas = counties[counties["fips"] == "39095"].to_crs(sales.crs).union_all()
    assert sales.within(lucas.buffer(2000)).all()
