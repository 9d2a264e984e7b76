package data_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/nestgrad/nestgrad/data"
	"github.com/nestgrad/nestgrad/internal/testkit"
)

func readQuotes(text string, o data.QuoteOptions) ([]data.Quote, []string, error) {
	return data.ReadQuotesFrom(strings.NewReader(text), "quotes.csv", o)
}

func TestQuotesAreReadAsPeopleWriteThem(t *testing.T) {
	for text, notice := range map[string]string{
		"strike,maturity,implied_vol,rate,type\n95,0.2,0.25,0.03,put\n105,2,0.2,0.04,call\n":                   "",
		"Type;Days;Strike;Implied Volatility;Rate\nP;73;95;0,25;0,03\nC;730;105;0,2;0,04\n":                    "",
		"strike,days,iv,rate,type\n95,73,25%,3%,Put\n105,730,20%,4%,Call\n":                                    "divided the percentages",
		"strike,days,implied_vol,rate,type\n95,73,25,0.03,put\n105,730,20,0.04,call\n":                         `("implied_vol") is taken to be in percent`,
		"strike,days,implied_vol,rate,type\n95,73,0.25,3,put\n105,730,0.2,4,call\n":                            `("rate") is taken to be in percent`,
		"strike,days,implied_vol,price,rate,type,ticker\n95,73,0.25,1,0.03,put,A\n105,730,0.2,9,0.04,call,A\n": `left out the columns "price", "ticker"`,
	} {
		quotes, notices, err := readQuotes(text, data.QuoteOptions{})
		var got string
		for _, q := range quotes {
			got += fmt.Sprintf("%.6g %v;", []float64{q.Strike, q.Maturity, q.ImpliedVol, q.Price, *q.Rate}, q.Put)
		}
		if err != nil || got != "[95 0.2 0.25 0 0.03] true;[105 2 0.2 0 0.04] false;" || (len(notices) == 0) != (notice == "") || !strings.Contains(fmt.Sprint(notices), notice) {
			t.Errorf("%q gives %s with the notices %q; error: %v", text, got, notices, err)
		}
	}
}

func TestOptionsToPriceKeepEveryRow(t *testing.T) {
	quotes, notices, err := readQuotes("strike,days,price,type\n95,73,ask me,put\n100,,1,put\n105,365,2,\n110,365,,c\n", data.QuoteOptions{Unquoted: true})
	if err != nil || len(quotes) != 4 || !math.IsNaN(quotes[1].Strike) || !math.IsNaN(quotes[2].Strike) || quotes[3] != (data.Quote{Strike: 110, Maturity: 1}) ||
		!strings.Contains(fmt.Sprint(notices), "2 of 4 rows have missing values") {
		t.Errorf("the quotes are %+v, and the notices %q; error: %v", quotes, notices, err)
	}
}

func TestAColumnThatMayMeanAPutIsNotIgnoredInSilence(t *testing.T) {
	if _, notices, err := readQuotes("strike,days,kind\n95,73,put\n", data.QuoteOptions{Unquoted: true}); err != nil || !strings.Contains(fmt.Sprint(notices), `left out the columns "kind"`) {
		t.Errorf("the notices are %q; error: %v", notices, err)
	}
}

func TestMistakesInQuotesAreNamed(t *testing.T) {
	for text, words := range map[string]string{
		"strike,expiry,price\n95,1,2\n100,1,1\n":                     "maturity (in years) or days",
		"strike,days,bid\n95,1,2\n100,1,1\n":                         "implied_vol or price",
		"strike,maturity,price\n95,2027-03-19,2\n100,2027-03-19,1\n": "the time that is left",
		"strike,days,price,type\n95,1,2,call\n100,1,1,straddle\n":    "row 2 has neither call nor put",
		"strike,days,price\n95,1,2\n1oo,1,1\n":                       "line 3",
	} {
		_, _, err := readQuotes(text, data.QuoteOptions{})
		testkit.WantError(t, err, "quotes.csv", words)
	}
}
