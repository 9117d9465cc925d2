// Package predict applies a model to a data set, prints the predictions and scores them.
package predict

import (
	"math"
	"slices"

	"github.com/ssnmpi/ssnmpi/comm"
	"github.com/ssnmpi/ssnmpi/glm"
	"github.com/ssnmpi/ssnmpi/internal/fault"
	"github.com/ssnmpi/ssnmpi/internal/metrics"
	"github.com/ssnmpi/ssnmpi/internal/train"
	"github.com/ssnmpi/ssnmpi/io/dataset"
	"github.com/ssnmpi/ssnmpi/io/model"
)

// Predictions are a model's on one rank's rows.
type Predictions struct {
	comm  comm.Comm
	model *model.File
	data  *dataset.Block

	linear        []float64   // the first linear predictor
	values        []float64   // classes or means
	probabilities [][]float64 // nil for a regression
}

// New is a collective that applies m to rows that were loaded like its own.
func New(c comm.Comm, m *model.File, data *dataset.Block) (*Predictions, error) {
	scores := m.Scores(data.X)
	p := &Predictions{comm: c, model: m, data: data, linear: scores[0], values: m.Predict(data.X)}
	var err error
	for _, column := range append(scores, p.values) {
		if i := slices.IndexFunc(column, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
			err = fault.Inputf("the prediction for row %d (counting from 1) overflows; check that the data are in the units of the fit", data.First+i+1)
		}
	}
	if m.Classes != nil {
		p.probabilities = m.Probabilities(data.X)
	} else if data.Levels != nil {
		err = fault.Inputf("the response holds text such as %q, but the model is a regression; choose a numeric response", data.Levels[0])
	}
	return p, fault.Agree(c, err)
}

// A Score is a named figure.
type Score struct {
	Name  string
	Value float64
}

// Scores is a collective that returns the scores that the data's response allows.
func (p *Predictions) Scores() []Score {
	c, y, weights := p.comm, p.data.Y, p.data.Weights
	var scores []Score
	switch _, counts := p.model.Loss.(glm.Poisson); {
	case y == nil:
	case p.model.Classes != nil:
		scores = p.classScores()
	case counts:
		scores = []Score{{"RMSE", metrics.RMSE(c, y, p.values, weights)}, {"Poisson deviance", metrics.PoissonDeviance(c, y, p.linear, weights)}}
	default:
		scores = []Score{{"RMSE", metrics.RMSE(c, y, p.values, weights)}}
	}
	return slices.DeleteFunc(scores, func(s Score) bool { return math.IsNaN(s.Value) })
}

// classScores matches labels by their spelling, since the two files may number them differently.
func (p *Predictions) classScores() []Score {
	c, classes, weights := p.comm, p.model.Classes, p.data.Weights
	index := map[string]int{}
	for k, class := range classes {
		index[train.Label(class, p.model.Levels)] = k
	}
	y, ofTruth, unknown := make([]float64, len(p.values)), make([]float64, len(p.values)), []float64{0}
	for i, class := range p.data.Y {
		if k, known := index[train.Label(class, p.data.Levels)]; known {
			y[i], ofTruth[i] = classes[k], p.probabilities[k][i]
		} else {
			y[i] = math.NaN()
			unknown[0]++
		}
	}
	scores := []Score{{"accuracy", metrics.Accuracy(c, y, p.values, weights)}}
	if c.Sum(unknown); unknown[0] > 0 {
		return append(scores, Score{"rows whose label the model does not know", unknown[0]})
	}
	scores = append(scores, Score{"log-loss", metrics.LogLoss(c, ofTruth, weights)})
	if len(classes) == 2 {
		scores = append(scores, Score{"AUC", metrics.AUC(c, y, classes[1], p.linear, weights)})
	}
	return scores
}
